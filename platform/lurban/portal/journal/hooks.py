from collections.abc import Iterator

from django.urls import reverse

from lurban.portal.accounts.models import User
from lurban.portal.journal.models import Verification
from lurban.portal.ui import hooks

hooks.menu.append(hooks.MenuItem("Evidence", 60, "Change log", "journal:list"))


@hooks.attention
def broken_evidence(user: User) -> Iterator[hooks.Attention]:
    if user.is_admin and (last := Verification.objects.exclude(finished_at=None).first()) and last.problems:
        title, detail = "The change log or a stored file was altered", "Compare it with a backup."
        yield hooks.Attention("bad", "Not intact", title, detail, reverse("journal:verify"), risk=1)
