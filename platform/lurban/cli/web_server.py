"""Waitress, which runs on every system."""

import gc
import io
import socket
from contextlib import suppress
from typing import Any

from django.urls import get_resolver
from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from waitress.task import WSGITask

from lurban.portal.operations.disk import BODY_NOT_STORED
from lurban.portal.wsgi import application


class _Body(OverflowableBuffer):
    """On a full disk waitress would hang up. This takes the rest of the body and lets the portal say what is wrong."""

    error: OSError | None = None

    def append(self, s: bytes) -> None:
        if self.error is None:
            try:
                super().append(s)
            except OSError as error:
                self.error = error
                with suppress(OSError):
                    super().close()

    def __len__(self) -> int:
        return 0 if self.error else super().__len__()

    def getfile(self) -> Any:
        return io.BytesIO() if self.error else super().getfile()


class _Parser(HTTPRequestParser):
    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Body(self.adj.inbuf_overflow)


class _Task(WSGITask):
    def get_environment(self) -> Any:
        environment: Any = super().get_environment()
        body = getattr(getattr(self.request, "body_rcv", None), "buf", None)
        environment[BODY_NOT_STORED] = getattr(body, "error", None) is not None
        return environment


class _Channel(HTTPChannel):
    parser_class = _Parser
    task_class = _Task


def load_pages() -> None:
    """Now, not during the first request."""
    get_resolver().check()
    gc.freeze()


def serve_on(listener: socket.socket) -> None:
    server = create_server(
        application,
        sockets=[listener],
        threads=8,
        connection_limit=400,
        # Above the portal's own limit, whose message is clearer.
        max_request_body_size=256 * 2**20,
        ident="Lurban",
        # The portal's settings decide whether a proxy is believed.
        clear_untrusted_proxy_headers=False,
    )
    server.channel_class = _Channel  # type: ignore[union-attr]
    server.run()
