from collections.abc import Iterator
from typing import Any

from django.dispatch import receiver
from django.http import HttpRequest
from django.urls import reverse

from lurban.portal.accounts.models import User
from lurban.portal.results.events import samples_formed_again
from lurban.portal.results.filters import judged_by_older_rules
from lurban.portal.results.lines import Line
from lurban.portal.results.models import Sample, Status, StoredTest
from lurban.portal.revisions.models import Revision, RevisionState
from lurban.portal.revisions.samples import keep_for_reevaluation
from lurban.portal.ui import hooks
from lurban.portal.ui.tags import badge
from lurban.regulation import rule_set

MOST_COUNTED = 1000


@receiver(samples_formed_again)
def keep_changed_samples(stored: list[Sample], formed: dict[Line, list[dict[str, Any]]], **_: Any) -> None:
    keep_for_reevaluation(stored, formed)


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


@hooks.attention
def tests_of_older_rules(user: User) -> Iterator[hooks.Attention]:
    if not user.can_manage:
        return
    tests = judged_by_older_rules(StoredTest.objects.visible_to(user)).order_by()
    if codes := list(tests.values_list("vehicle_type__code", flat=True)[: MOST_COUNTED + 1]):
        count = f"More than {MOST_COUNTED:,}" if len(codes) > MOST_COUNTED else f"{len(codes):,}"
        title = f"{count} test{' was' if len(codes) == 1 else 's were'} judged by older rules"
        detail = "Their verdicts and samples may be wrong. See which they are, and re-evaluate them."
        yield hooks.Attention("warn", "Older rules", title, detail, reverse("revisions:older_rules"), risk=3.0)


@hooks.panel("test_actions", order=0)
def older_rules_badge(request: HttpRequest, test: StoredTest) -> str:
    judged = test.evaluation
    is_older = test.status == Status.CURRENT and judged.rules_version != rule_set(judged.rules).version
    return badge("warn", "Judged by older rules") if is_older else ""
