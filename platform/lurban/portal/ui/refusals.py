from collections.abc import Iterator
from contextlib import contextmanager

from django.forms import BaseForm

from lurban.portal.access import Refusal


@contextmanager
def refusal_on(form: BaseForm) -> Iterator[None]:
    """Show an action's refusal above the form, which keeps what the user typed."""
    try:
        yield
    except Refusal as refusal:
        form.add_error(None, str(refusal))
