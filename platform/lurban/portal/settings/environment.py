"""Reads the environment's variables as they are written."""

import os
import re
from typing import Any
from urllib.parse import parse_qs, quote, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

_AROUND_A_PASSWORD = re.compile(r"([^:/]+://[^:/?#]*:)(.*)(@[^@]*)", re.DOTALL)
# A port or a host, the database and an option: the last `@` is then in that option's value.
_IN_AN_OPTION = re.compile(r"(^\d+|[@:,][^/?@]*)/[^/?]*\?(.*&)?\w+=[^&]*$")


class Environment(environ.Env):  # type: ignore[misc]
    def get_value(self, var: str, cast: Any = None, default: Any = environ.Env.NOTSET, **more: Any) -> Any:
        """The library would take a value that starts with `$` for the name of another variable."""
        if not (value := os.environ.get(var)):
            if default is self.NOTSET and value is None:
                raise ImproperlyConfigured(f"{var} is not set.")
            return value if default is self.NOTSET else default
        try:
            return self.parse_value(value, cast)
        except ValueError:
            raise ImproperlyConfigured(f"{var} is {value!r}, but must be a number.") from None


def server_address(name: str) -> str:
    """A URL whose password may hold `/`, `?`, `#` or `@` as they are. No message quotes it."""
    address = os.environ.get(name, "")
    if address and not re.match(r"\s*[\w.+-]+://", address):  # The libraries' own messages would quote it.
        raise ImproperlyConfigured(f"{name} must have the form scheme://user:password@host.")
    if (parts := _AROUND_A_PASSWORD.fullmatch(address)) and not _IN_AN_OPTION.search(parts[2]):
        address = parts[1] + quote(parts[2], safe="%") + parts[3]
    return address


def redis_address() -> str:
    """Celery checks no certificate unless the address asks for it."""
    address = server_address("REDIS_URL")
    if address.startswith("rediss://") and "ssl_cert_reqs" not in parse_qs(urlsplit(address).query):
        address += f"{'&' if '?' in address else '?'}ssl_cert_reqs=required"
    return address
