"""A real mail server on loopback."""

import email
import email.policy
from contextlib import contextmanager

from aiosmtpd.controller import Controller

from tests.support.servers import free_port


class Mailbox(list):
    """The messages received, each with its envelope's `recipients`."""

    refuses = False

    async def handle_DATA(self, server, session, envelope):
        if self.refuses:
            return "451 Try again later"
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        message.recipients = envelope.rcpt_tos
        self.append(message)
        return "250 OK"


@contextmanager
def mail_server(settings):
    server = Controller(Mailbox(), hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.LURBAN_SENDS_MAIL = server.hostname, server.port, True
    server.start()
    try:
        yield server.handler
    finally:
        server.stop()
