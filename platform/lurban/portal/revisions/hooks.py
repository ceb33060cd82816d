from collections.abc import Iterator

from lurban.portal.accounts.models import User
from lurban.portal.revisions.models import Revision, RevisionState
from lurban.portal.ui import hooks


@hooks.attention
def changes_left_open(user: User) -> Iterator[hooks.Attention]:
    if not user.can_manage:
        return
    for revision in Revision.objects.visible_to(user).filter(state__in=(RevisionState.READY, RevisionState.FAILED))[:3]:
        title, url = f"{revision}: {revision.reason[:100]}", revision.get_absolute_url()
        if revision.state == RevisionState.READY:
            yield hooks.Attention("info", "Not applied", title, "Look at its effect, then apply or discard it.", url)
        else:
            yield hooks.Attention("warn", "Broke off", title, "Ask the administrator to retry its job.", url)
