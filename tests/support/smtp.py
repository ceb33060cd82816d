"""A real mail server on loopback."""

import asyncio
import email
import email.policy
import ssl
from contextlib import contextmanager

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.servers import free_port


class Mailbox(list):
    """The messages received, each with its envelope's `recipients`."""

    refuses = is_silent = False
    unknown = ()
    kept_waiting = 0

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.kept_waiting += self.is_silent
        try:
            while self.is_silent:
                await asyncio.sleep(0.02)
        finally:
            self.kept_waiting = 0
        if address in self.unknown:
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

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


@contextmanager
def guarded_mail_server(certificate, key):
    """It takes mail only after STARTTLS and a password. The mailbox has the `settings` that reach it."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"lurban", b"$pass/w@rd"), handled=False)

    guards = {"tls_context": context, "require_starttls": True, "auth_required": True, "authenticator": check}
    server = Controller(Mailbox(), hostname="127.0.0.1", port=free_port(), server_hostname="localhost", **guards)
    url = f"smtp+tls://lurban:$pass/w%40rd@127.0.0.1:{server.port}"
    server.handler.settings = {"EMAIL_URL": url, "SSL_CERT_FILE": certificate}
    server.start()
    try:
        yield server.handler
    finally:
        server.stop()
