"""Waitress, which runs on every system."""

import gc
import socket

from django.urls import get_resolver
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.receiver import FixedStreamReceiver
from waitress.server import create_server

from lurban.portal.operations.disk import has_room
from lurban.portal.wsgi import application


class _Dropped:
    """Stands in for the temporary file of a request's body."""

    def append(self, data: bytes) -> None:
        pass

    def __len__(self) -> int:
        return 0


class _Parser(HTTPRequestParser):
    def parse_header(self, header_plus: bytes) -> None:
        """On a full disk waitress would hang up. Without the body, the request reaches the portal, which says why."""
        super().parse_header(header_plus)
        if self.content_length > self.adj.inbuf_overflow and not has_room(self.content_length):
            self.body_rcv = FixedStreamReceiver(self.content_length, _Dropped())  # type: ignore[arg-type]


class _Channel(HTTPChannel):
    parser_class = _Parser


def serve_on(listener: socket.socket) -> None:
    get_resolver().check()  # Imports every page now, not during the first request.
    gc.freeze()
    server = create_server(
        application,
        sockets=[listener],
        threads=8,
        connection_limit=400,
        ident="Lurban",
        # The portal's settings decide whether a proxy is believed.
        clear_untrusted_proxy_headers=False,
    )
    server.channel_class = _Channel  # type: ignore[union-attr]
    server.run()
