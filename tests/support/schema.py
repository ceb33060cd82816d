"""Holds the API's answers against its OpenAPI schema."""

import re
from functools import cache

from drf_spectacular.generators import SchemaGenerator
from openapi_schema_validator import OAS30Validator


def _with_nullable_references(part):
    """The generator marks a reference as nullable beside its `allOf`, where the validator does not look."""
    if not isinstance(part, dict):
        return part
    if part.get("nullable") and "allOf" in part:
        return {"nullable": True, "anyOf": [*part["allOf"], {"type": "object", "nullable": True, "enum": [None]}]}
    return {name: _with_nullable_references(value) for name, value in part.items()}


@cache
def _schema():
    return _with_nullable_references(SchemaGenerator().get_schema(public=True))


def _operation(path, method):
    paths = _schema()["paths"]
    matching = (each for each in paths if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", each), path))
    return paths[path if path in paths else next(matching)][method.lower()]


def departures(response):
    """How a successful answer differs from what the schema says of it."""
    path, method = response.request["PATH_INFO"], response.request["REQUEST_METHOD"]
    promised = _operation(path, method)["responses"].get(str(response.status_code))
    if promised is None:
        return [f"{method} {path}: no status {response.status_code}"]
    if not response.content:
        return []
    kind, content = response["Content-Type"].partition(";")[0], promised.get("content", {})
    if kind not in content:
        return [f"{method} {path}: no media type {kind}"]
    if content[kind]["schema"].get("format") == "binary" or kind != "application/json":
        return []
    validator = OAS30Validator({**content[kind]["schema"], "components": _schema()["components"]})
    return [
        f"{method} {path}: {each.json_path}: {each.message[:200]}" for each in validator.iter_errors(response.json())
    ]
