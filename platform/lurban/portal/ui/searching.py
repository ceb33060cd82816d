"""Searching in any case. SQLite, and PostgreSQL with the locale C, know the cases of ASCII letters only."""

import re
import unicodedata
from typing import Any, TypeVar

from django.db.models import Q, QuerySet
from django.db.models.functions import Upper
from django.db.models.lookups import Regex

Rows = TypeVar("Rows", bound=QuerySet[Any, Any])


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.upper().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def named(rows: Rows, text: str) -> Rows:
    """The plants or types whose code or name holds the text, also where it is typed without accents."""
    wanted, names = _folded(text), rows.order_by().values_list("pk", "code", "name")
    return rows.filter(pk__in=[pk for pk, *own in names if any(wanted in _folded(each) for each in own)])


def _in_any_case(letter: str) -> str:
    if letter.isascii() or not letter.isalpha():
        return re.escape(letter.upper())
    return f"[{''.join(sorted({letter, letter.upper()[0], letter.lower()[0]}))}]"


def holding(text: str, *fields: str) -> Q:
    """For long tables. Both forms ask for upper(field), which the trigram indexes hold."""
    if text.isascii():
        return Q(*((f"{field}__icontains", text) for field in fields), _connector=Q.OR)
    pattern = "".join(map(_in_any_case, text))
    return Q(*(Regex(Upper(field), pattern) for field in fields), _connector=Q.OR)
