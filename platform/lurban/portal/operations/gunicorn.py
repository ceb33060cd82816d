"""Settings for `gunicorn --config=python:lurban.portal.operations.gunicorn`. Flags on its command line win."""

import gc
import os

wsgi_app = "lurban.portal.wsgi"
workers = int(os.environ.get("WEB_CONCURRENCY", "2"))
worker_class = "gthread"
threads = 4
timeout = 120
graceful_timeout = 10
preload_app = True
control_socket_disable = True
logconfig_dict = {
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"gunicorn.error": {"level": "INFO"}, "gunicorn.access": {"level": "WARNING"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "formatters": {"json": {"()": "lurban.portal.operations.logs.JsonFormatter"}},
}


def when_ready(server: object) -> None:
    """Import every page once, before the processes fork and share it."""
    from django.urls import get_resolver

    get_resolver().check()
    gc.freeze()
