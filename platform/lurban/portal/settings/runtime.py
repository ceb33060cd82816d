"""Where the portal keeps its data and how it runs its jobs."""

import contextlib
from typing import Any

import environ

from lurban.portal import home as _home
from lurban.portal.settings import environment as _environment

_env: environ.Env = _environment.Environment()

LURBAN_HOME = _home.home_folder()
LURBAN_DEMO = _env.bool("LURBAN_DEMO", False)
TIME_ZONE = _env.str("LURBAN_TIME_ZONE", "") or "UTC"

SECRET_KEY = _env.str("LURBAN_SECRET_KEY", "")
# A container may have no folder to write to. It then needs LURBAN_SECRET_KEY, and Django says so when that is missing.
with contextlib.suppress(OSError):
    LURBAN_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    SECRET_KEY = SECRET_KEY or _home.kept_secret_key(LURBAN_HOME)

_database: dict[str, Any]
if _url := _environment.server_address("DATABASE_URL"):
    _database = {**_env.db_url_config(_url), "CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
else:
    _database = {"ENGINE": "django.db.backends.sqlite3", "NAME": LURBAN_HOME / _home.DATABASE_FILE, "CONN_MAX_AGE": 300}
if _database.get("ENGINE") == "django.db.backends.sqlite3":
    # A transaction takes the write lock at its start and waits for it; one that upgrades later fails at once.
    _options = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": (
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; "
            "PRAGMA journal_size_limit=67108864; PRAGMA cache_size=-32000"
        ),
    }
else:
    # Both ends notice within a minute that the other's host is gone, so that its locks do not outlast it.
    _keepalives = {"keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
    _options = {
        **_keepalives,
        "options": " ".join(f"-c tcp_{name}={value}" for name, value in _keepalives.items()),
        "connect_timeout": 5,
        "application_name": "lurban",
    }
DATABASES = {"default": {**_database, "OPTIONS": {**_options, **_database.get("OPTIONS", {})}}}

REDIS_URL = _environment.redis_address()
LURBAN_JOB_ATTEMPTS = _env.int("LURBAN_JOB_ATTEMPTS", 5)
LURBAN_JOB_RETRY_SECONDS = _env.float("LURBAN_JOB_RETRY_SECONDS", 2)
LURBAN_JOB_LEASE_SECONDS = _env.float("LURBAN_JOB_LEASE_SECONDS", 60)
LURBAN_JOB_LIMIT_SECONDS = _env.float("LURBAN_JOB_LIMIT_SECONDS", 1800)
LURBAN_SWEEP_SECONDS = _env.float("LURBAN_SWEEP_SECONDS", 5)
LURBAN_MIN_FREE_MB = _env.int("LURBAN_MIN_FREE_MB", 50)
LURBAN_METRICS_TOKEN = _env.str("LURBAN_METRICS_TOKEN", "")

# For each of these limits, 0 means none.
LURBAN_UPLOADS_PER_HOUR = _env.int("LURBAN_UPLOADS_PER_HOUR", 600)
LURBAN_API_CALLS_PER_MINUTE = _env.int("LURBAN_API_CALLS_PER_MINUTE", 6000)
LURBAN_CHECK_SECONDS = _env.float("LURBAN_CHECK_SECONDS", 30)
LURBAN_REJECTED_DAYS = _env.int("LURBAN_REJECTED_DAYS", 90)

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"()": "lurban.portal.operations.logs.JsonFormatter"},
        "text": {"()": "lurban.portal.operations.logs.TextFormatter"},
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": _env.str("LURBAN_LOG_FORMAT", "json")}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "lurban": {"level": _env.str("LURBAN_LOG_LEVEL", "INFO").upper()},
        "django": {"handlers": [], "level": "WARNING"},
        # Refused and unknown addresses are in the request log already.
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
