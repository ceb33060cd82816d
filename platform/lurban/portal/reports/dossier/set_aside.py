"""Why a dossier's superseded and withdrawn tests no longer count."""

from django.utils import timezone

from lurban.portal.reports.dossier.contents import Contents
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.results.presentation import superseded_by


def reasons(contents: Contents) -> dict[int, str]:
    """By the test's primary key. A correction may have moved a test to a type that the user does not see."""
    corrections = StoredTest.objects.visible_to(contents.user).filter(
        supersedes__vehicle_type=contents.vehicle_type, supersedes__plant__in=contents.plants
    )
    given = {later.supersedes_id: superseded_by(later) for later in corrections.select_related("batch").order_by("pk")}
    found = {}
    for test in contents.tests:
        if test.status == Status.SUPERSEDED:
            found[test.pk] = given.get(test.pk, "Corrected.")
        elif test.withdrawn_at:
            found[test.pk] = f"Withdrawn on {timezone.localdate(test.withdrawn_at)}: {test.withdrawal_reason}"
        elif test.status == Status.WITHDRAWN:
            found[test.pk] = (
                f"Withdrawn with batch {test.batch_id}: {contents.batches[test.batch_id].withdrawal_reason}"
            )
    return found
