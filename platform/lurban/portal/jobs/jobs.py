from datetime import timedelta

from django.utils import timezone

from lurban.portal.jobs.models import Job, JobState
from lurban.portal.jobs.registry import periodic

KEPT_FOR = {JobState.DONE: timedelta(days=7), JobState.FAILED: timedelta(days=90)}


@periodic("jobs.prune", every=timedelta(hours=1))
def prune() -> None:
    for state, age in KEPT_FOR.items():
        Job.objects.filter(state=state, finished_at__lt=timezone.now() - age).delete()
