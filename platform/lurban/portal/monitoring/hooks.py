from collections.abc import Iterator

from lurban.portal.access import MANAGERS, Role
from lurban.portal.accounts.models import User
from lurban.portal.monitoring.left_out import has_something_to_revise
from lurban.portal.monitoring.models import State, Submission
from lurban.portal.ui import hooks
from lurban.regulation.records import SOUND

hooks.menu.append(hooks.MenuItem("Act", 30, "Submissions", "monitoring:list", (*MANAGERS, Role.AUDITOR), SOUND))


@hooks.attention
def waiting_submissions(user: User) -> Iterator[hooks.Attention]:
    seen = Submission.objects.visible_to(user).select_related("manufacturer", "authority")
    if user.role == Role.AUDITOR:
        for each in seen.filter(state=State.SUBMITTED):
            title = f"{each} of {each.manufacturer} awaits your decision"
            yield hooks.Attention("info", "Submission", title, "Accept it, or return it.", each.get_absolute_url())
    elif user.can_manage:
        for each in seen.filter(state=State.RETURNED, replaced_by=None):
            if not has_something_to_revise(user, each):
                continue
            title = f"{each} was returned by {each.authority}"
            yield hooks.Attention("warn", "Returned", title, "Submit a new revision.", each.get_absolute_url())
