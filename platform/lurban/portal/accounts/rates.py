"""How often a user may upload and call the API. All web processes share the counts.

They are kept in an unlogged table of PostgreSQL, or in a small file beside SQLite's: a request that only reads must
wait neither for SQLite's one writer nor for Redis.
"""

import logging
import math
import sqlite3
import time
from contextlib import closing
from typing import Any

from django.conf import settings
from django.db import connection
from django.http import HttpRequest
from rest_framework.exceptions import Throttled
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from lurban.portal.access import Refusal
from lurban.portal.accounts.middleware import client_address

log = logging.getLogger(__name__)

_TABLE = "CREATE TABLE IF NOT EXISTS accounts_rate (name text PRIMARY KEY, ends double precision, used bigint)"
# A period begins with the first request after the last one has ended. An end too far ahead means a clock set back.
_GOES_ON = "accounts_rate.ends > %s AND accounts_rate.ends < excluded.ends + 60"
# What does not fit changes no row, so a refused zip leaves the rest of the hour's uploads free.
_COUNT = f"""
    INSERT INTO accounts_rate (name, ends, used) VALUES (%s, %s, %s) ON CONFLICT (name) DO UPDATE SET
    used = CASE WHEN {_GOES_ON} THEN accounts_rate.used + excluded.used ELSE excluded.used END,
    ends = CASE WHEN {_GOES_ON} THEN accounts_rate.ends ELSE excluded.ends END
    WHERE NOT ({_GOES_ON}) OR accounts_rate.used + excluded.used <= %s"""
_ENDS = "SELECT ends FROM accounts_rate WHERE name = %s"


class _TooMany(Throttled):
    extra_detail_singular = extra_detail_plural = "Try again in {wait} s."


def _count_in_file(values: tuple[Any, ...]) -> Any:
    try:
        with closing(sqlite3.connect(settings.LURBAN_HOME / "rates.sqlite3", timeout=5)) as file, file:
            file.executescript(f"PRAGMA synchronous=OFF; PRAGMA journal_mode=TRUNCATE; {_TABLE}")
            fits = file.execute(_COUNT.replace("%s", "?"), values).rowcount
            return None if fits else file.execute(_ENDS.replace("%s", "?"), values[:1]).fetchone()
    except sqlite3.Error as error:  # A full disk must not stop reading.
        log.warning("A request could not be counted in rates.sqlite3", extra={"error": str(error)})
        return None


def _count_in_database(values: tuple[Any, ...]) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(_COUNT, values)
        if cursor.rowcount:
            return None
        cursor.execute(_ENDS, values[:1])
        return cursor.fetchone()


def _count(name: str, limit: int, seconds: int, what: str, amount: int = 1) -> None:
    if limit <= 0:
        return
    now = time.time()
    count = _count_in_file if connection.vendor == "sqlite" else _count_in_database
    if full_until := count((name, now + seconds, amount, now, now, now, limit)):
        wait = math.ceil(full_until[0] - now)
        raise _TooMany(wait, f"This goes over your limit of {limit:,} {what}. Nothing was stored.")


def count_upload(request: HttpRequest | Request, amount: int = 1) -> None:
    """Raises Throttled."""
    _count(f"upload {request.user.pk}", settings.LURBAN_UPLOADS_PER_HOUR, 3600, "uploads an hour", amount)


def count_each_file(request: HttpRequest, files: int) -> None:
    """For a request that makes a batch of each of its files, and has itself been counted as one upload."""
    if 0 < (limit := settings.LURBAN_UPLOADS_PER_HOUR) < files:  # Waiting would not help.
        raise Refusal(f"These are {files} files, and the limit is {limit} uploads an hour. Send fewer at once.")
    if files > 1:
        count_upload(request, files - 1)


def _carries_a_file(request: Request) -> bool:
    parsers = [each for each in request.parsers or () if request.content_type.lower().startswith(each.media_type)]
    if any(isinstance(parser, MultiPartParser) for parser in parsers):
        return bool(request.FILES)
    return any(getattr(parser, "gives_a_file", False) for parser in parsers)


class ApiLimits(BaseThrottle):
    def allow_request(self, request: Request, view: object) -> bool:
        caller = request.user.pk or client_address(request)
        _count(f"call {caller}", settings.LURBAN_API_CALLS_PER_MINUTE, 60, "API calls a minute")
        if request.method == "POST" and request.user.is_authenticated and _carries_a_file(request):
            count_upload(request)
        return True
