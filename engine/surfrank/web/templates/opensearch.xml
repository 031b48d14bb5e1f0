<?xml version="1.0" encoding="UTF-8"?>
<OpenSearchDescription xmlns="http://a9.com/-/spec/opensearch/1.1/">
  <ShortName>{{ short_name }}</ShortName>
  <Description>Search {{ name }}</Description>
  <InputEncoding>UTF-8</InputEncoding>
  <Image type="image/svg+xml">{{ base }}/surfrank.svg</Image>
  <Url type="text/html" method="get" template="{{ base }}/?q={searchTerms}"/>
  <Url type="application/x-suggestions+json" method="get" template="{{ base }}/opensearch.json?q={searchTerms}"/>
</OpenSearchDescription>
