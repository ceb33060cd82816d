"""A person's answers to what a file leaves open: the order of its dates, the meaning of its headers."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

from django import forms

from lurban.intake import ReadOptions
from lurban.portal.access import Refusal

SINGLE_ANSWERS = ("date_order", "decimal", "encoding", "sheet", "struck_rows", "hidden_rows", "unknown_columns")


def unknown_columns_field() -> forms.BooleanField:
    return forms.BooleanField(
        label="Ask about columns that Lurban does not know",
        required=False,
        widget=forms.CheckboxInput({"value": "ask"}),
        help_text="You can then keep one as a part, such as a supplier. Otherwise they are ignored.",
    )


def _is_storable(value: Any) -> bool:
    """A database's JSON takes no NUL, no lone surrogate and no NaN."""
    if isinstance(value, dict):
        return all(map(_is_storable, [*value, *value.values()]))
    return math.isfinite(value) if isinstance(value, float) else not re.search("[\0\ud800-\udfff]", str(value))


def options_from(given: Mapping[str, Any]) -> ReadOptions:
    try:
        options = ReadOptions.from_json({name: value for name, value in given.items() if value})
    except (ValueError, TypeError) as error:
        raise Refusal(str(error)) from error
    if not _is_storable(options.to_json()):
        raise Refusal("The answers about a file must be plain text or finite numbers.")
    return options


def answers_in(data: Mapping[str, Any]) -> ReadOptions:
    """The earlier answers that a form carries in `options`, and the new ones of files/question.html."""
    try:
        earlier = dict(json.loads(data.get("options") or "{}"))
    except (ValueError, TypeError) as error:
        raise Refusal("The earlier answers about this file are damaged. Choose the file again.") from error
    answers: dict[str, Any] = {name: data.get(name) for name in SINGLE_ANSWERS} | {"values": {}}
    for name in data:
        if name.startswith("value:") and data[name]:
            column, _, found = name.removeprefix("value:").partition(":")
            answers["values"].setdefault(column, {})[found] = data[name]
    answers["mapping"] = {name.removeprefix("map:"): data[name] for name in data if name.startswith("map:")}
    answers["defaults"] = {
        name.removeprefix("default:"): data[name] for name in data if name.startswith("default:") and data[name]
    }
    return options_from(earlier).merged(options_from(answers))
