"""`surfrank report`: one HTML page about a site's links, made from the index alone."""
