"""The one way in which mail leaves. Only jobs of the queue `mail` call it: nothing else waits for a mail server."""

import smtplib
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from django.core.mail import EmailMessage

from lurban.portal.accounts.models import User
from lurban.portal.jobs.registry import Hopeless
from lurban.portal.notices.models import Notice

_LONGEST_SUBJECT = 200

Attached = tuple[str, bytes, str]
"""A file's name, its content and its media type."""
attachments: dict[str, Callable[[Notice], Sequence[Attached]]] = {}
"""What goes with the mail of a kind of notice. An app enters its own in its `hooks.py`."""


def _one_line(text: str) -> str:
    """Users' text in a header must not begin another header, nor pose as an encoded word."""
    plain = "".join(" " if unicodedata.category(sign) == "Cc" else sign for sign in text).replace("=?", "= ?")
    return textwrap.fill(" ".join(plain.split()), _LONGEST_SUBJECT, max_lines=1, placeholder="…")


def _answer(code: int, reply: bytes | str) -> str:
    return f"The mail server answered: {code} {reply.decode(errors='replace') if isinstance(reply, bytes) else reply}"


def send_mail(user: User, subject: str, paragraphs: Iterable[str], files: Sequence[Attached] = ()) -> None:
    body = "\n\n".join(paragraph for paragraph in paragraphs if paragraph) + "\n"
    if not user.email:
        raise Hopeless("The user has no email address.")
    message = EmailMessage(_one_line(subject), body, to=[user.email], headers={"Auto-Submitted": "auto-generated"})
    for file in files:
        message.attach(*file)
    try:
        message.send()
    except smtplib.SMTPRecipientsRefused as error:
        code, reply = next(iter(error.recipients.values()))
        if code >= 500:
            raise Hopeless(_answer(code, reply)) from error
        raise smtplib.SMTPException(_answer(code, reply)) from error
    except smtplib.SMTPResponseException as error:
        raise smtplib.SMTPException(_answer(error.smtp_code, error.smtp_error)) from error
