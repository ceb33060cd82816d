from collections.abc import Iterator

from django.template.defaultfilters import pluralize
from django.urls import reverse

from lurban.portal.access import Role
from lurban.portal.accounts.models import User
from lurban.portal.jobs.models import Job, JobState
from lurban.portal.ui import hooks

hooks.menu.append(hooks.MenuItem("Set up", 60, "Jobs", "jobs:list", [Role.ADMIN]))


@hooks.attention
def failed_jobs(user: User) -> Iterator[hooks.Attention]:
    if user.role == Role.ADMIN and (count := Job.objects.filter(state=JobState.FAILED).count()):
        title = f"{count} background job{pluralize(count)} failed"
        url = f"{reverse('jobs:list')}?state=failed"
        yield hooks.Attention("warn", "Jobs", title, "Read the error, remove its cause, and retry.", url, count=count)
