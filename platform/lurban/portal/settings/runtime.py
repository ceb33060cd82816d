"""Where the portal keeps its data and how it runs its jobs."""

from pathlib import Path

import environ

_env = environ.Env()

LURBAN_HOME = Path(_env.str("LURBAN_HOME", str(Path.home() / ".lurban")))
LURBAN_DEMO = _env.bool("LURBAN_DEMO", False)
TIME_ZONE = _env.str("LURBAN_TIME_ZONE", "UTC")
SECRET_KEY = _env.str("LURBAN_SECRET_KEY", "")
DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": LURBAN_HOME / "lurban.sqlite3",
        "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": "PRAGMA journal_mode=WAL"},
    }
}
