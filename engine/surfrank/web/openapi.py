"""The OpenAPI description of the JSON routes, made from the limits that they enforce."""

from importlib.metadata import version
from typing import Any

from surfrank.web.parameters import (
    HITS,
    MOST_CHARACTERS,
    MOST_CLAUSES,
    MOST_MODEL_CHARACTERS,
    OFFSET,
    SUGGESTIONS,
    Count,
)

Json = dict[str, Any]


def description() -> Json:
    query = _parameter("q", f"The query, of at most {MOST_CLAUSES} clauses.", "string", maxLength=MOST_CHARACTERS)
    query["required"] = True
    models = "A model's name, or a formula such as bm25=0.8,rlrank=0.2."
    search = [
        query,
        _count(HITS, "How many hits to return."),
        _count(OFFSET, "How many hits to skip."),
        _parameter("model", models, "string", default="default", maxLength=MOST_MODEL_CHARACTERS),
        _parameter("prefix", "Treat an unfinished last word as a prefix.", "boolean", default=False),
        _parameter("correct", "Mend a word that no page holds.", "boolean", default=True),
        _parameter("explain", "Give each hit the terms of its score.", "boolean", default=False),
        _parameter("facets", "Count the matches by folder, language and type.", "boolean", default=False),
    ]
    suggest = [query, _count(SUGGESTIONS, "How many suggestions to return.")]
    return {
        "openapi": "3.1.0",
        "info": {"title": "surfrank", "version": version("surfrank"), "description": "Read-only search of one index."},
        "servers": [{"url": "."}],
        "paths": {
            "/api/search": _route("search", "The best pages for a query.", search, "Results"),
            "/api/suggest": _route("suggest", "The query with its last word finished.", suggest, "Suggestions"),
            "/health": _route("health", "Whether the index answers.", [], "Health"),
        },
        "components": {"schemas": _schemas()},
    }


def _schemas() -> Json:
    text, integer, number = _value("string"), _value("integer"), _value("number")
    span = _list(integer) | {"minItems": 2, "maxItems": 2}
    counts = _value("object", additionalProperties=integer)
    return {
        "Results": _object(
            {"query": text, "model": text, "total": integer, "hits": _list(_named("Hit"))},
            corrected=_value("string", description="The query as it was searched, if a typo was mended."),
            facets=_object({"site": counts, "lang": counts, "type": counts}),
        ),
        "Hit": _object(
            {
                "rank": integer,
                "id": text,
                "url": _value("string", description="With the best section's anchor. A record may have none."),
                "title": text,
                "snippet": _value("string", description="Plain text, to be escaped before it goes into HTML."),
                "score": number,
                "section": _value("string", description="The best section's heading."),
                "highlights": _list(span) | {"description": "Where query words start and end, in code points."},
            },
            explanation=_list(_named("Contribution")),
        ),
        "Contribution": _object(
            {"signal": text, "raw": number, "normalised": number, "weight": number, "value": number}
        ),
        "Suggestions": _object({"query": text, "suggestions": _list(text)}),
        "Health": _object({"status": {"const": "ok"}, "pages": integer, "indexed": text | {"format": "date-time"}}),
        "Error": _object({"error": _value("string", description="The cause, in one line.")}),
    }


def _route(name: str, summary: str, parameters: list[Json], schema: str) -> Json:
    answers = {"200": (summary, schema), "503": ("The index can't be read.", "Error")}
    if parameters:
        answers["400"] = ("A parameter is missing, malformed or beyond its limit.", "Error")
    responses = {
        status: {"description": meaning, "content": {"application/json": {"schema": _named(body)}}}
        for status, (meaning, body) in sorted(answers.items())
    }
    return {"get": {"operationId": name, "summary": summary, "parameters": parameters, "responses": responses}}


def _count(count: Count, meaning: str) -> Json:
    return _parameter(count.name, meaning, "integer", default=count.default, minimum=count.least, maximum=count.most)


def _parameter(name: str, meaning: str, kind: str, **rules: Any) -> Json:
    return {"name": name, "in": "query", "description": meaning, "schema": _value(kind, **rules)}


def _object(required: Json, **optional: Json) -> Json:
    return _value("object", properties=required | optional, required=list(required))


def _list(item: Json) -> Json:
    return _value("array", items=item)


def _value(kind: str, **rules: Any) -> Json:
    return {"type": kind, **rules}


def _named(schema: str) -> Json:
    return {"$ref": f"#/components/schemas/{schema}"}
