import datetime

import pytest
from django.db import transaction
from django.utils import timezone

from lurban.portal.jobs import broker, leases, registry, running, sweeper
from lurban.portal.jobs.jobs import prune
from lurban.portal.jobs.models import Job, Schedule
from lurban.portal.jobs.queue import enqueue, job, periodic, run_pending
from lurban.portal.journal.models import Entry

pytestmark = pytest.mark.django_db
HOUR = datetime.timedelta(hours=1)


@pytest.fixture
def calls():
    """What the test's own jobs and their handlers were called with. The portal's periodic jobs are set aside."""
    made, definitions = [], registry.definitions()
    before = dict(definitions)
    for name in [name for name, each in before.items() if each.every]:
        del definitions[name]
    job("test.note")(lambda **payload: made.append(payload))

    @job("test.raise", on_failure=lambda message, **payload: made.append((message, payload)))
    def raise_always(text="no"):
        raise ValueError(text)

    yield made
    definitions.clear()
    definitions.update(before)


@pytest.fixture
def announced(monkeypatch, settings):
    sent = []
    settings.REDIS_URL = "redis://never-contacted.invalid"
    monkeypatch.setattr(broker, "announce", lambda *message: sent.append(message))
    return sent


def fresh(row):
    return Job.objects.get(pk=row.pk)


def let_leases_end():
    Job.objects.filter(state="running").update(lease_until=timezone.now() - HOUR)


def test_quick_jobs_run_before_older_bulk_jobs(calls):
    enqueue("test.note", queue="bulk", n=1)
    enqueue("test.note", n=2)
    enqueue("test.note", n=3, name="a payload may use this word")
    assert run_pending() == 3
    assert [payload["n"] for payload in calls] == [2, 3, 1]
    assert set(Job.objects.values_list("state", flat=True)) == {"done"}


def test_a_quick_worker_takes_no_bulk_job(calls):
    enqueue("test.note", queue="bulk")
    assert running.claim_next(["quick"]) is None


def test_a_job_goes_and_is_announced_with_its_transaction(calls, announced, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        with pytest.raises(ZeroDivisionError), transaction.atomic():
            enqueue("test.note")
            raise ZeroDivisionError
        kept = enqueue("test.note", queue="bulk")
        assert announced == []
    assert list(Job.objects.all()) == [kept]
    assert announced == [(kept.pk, "bulk")]


def test_a_key_joins_only_an_identical_job_that_has_not_started(calls):
    first = enqueue("test.note", key="k", n=1)
    assert enqueue("test.note", key="k", n=1) == first
    assert enqueue("test.note", key="k", n=2) != first
    assert enqueue("test.note", n=1) != first
    leases.claim(first.pk, "w")
    assert enqueue("test.note", key="k", n=1) != first


def test_only_one_worker_gets_a_job(calls):
    row = enqueue("test.note")
    assert leases.claim(row.pk, "one").worker == "one"
    assert leases.claim(row.pk, "two") is None


def test_a_job_that_always_raises_fails_after_five_attempts_and_blocks_nothing(calls):
    bad, good = enqueue("test.raise", text="broken"), enqueue("test.note")
    assert run_pending(raise_errors=False) == 6
    assert (fresh(bad).state, fresh(bad).attempts, fresh(bad).error) == ("failed", 5, "ValueError: broken")
    assert fresh(good).state == "done"
    assert calls == [("ValueError: broken", {"text": "broken"}), {}]


def test_the_wait_between_attempts_doubles(calls):
    row, waits = enqueue("test.raise"), []
    for _ in range(4):
        before = timezone.now()
        with pytest.raises(ValueError, match="no"):
            run_pending()
        waits.append((fresh(row).not_before - before, fresh(row).not_before - timezone.now()))
    for (most, least), seconds in zip(waits, [2, 4, 8, 16], strict=True):
        assert least.total_seconds() <= seconds <= most.total_seconds()
    assert running.claim_next(["quick"]) is None


def test_an_unknown_job_and_a_broken_handler_still_end_as_failed(calls, caplog):
    caplog.set_level("CRITICAL", "lurban")  # pytest-xdist cannot pass on a log that holds a lone surrogate.

    def raise_unstorable():
        raise ValueError("a\0b\ud800")

    job("test.worse", on_failure=lambda message: 1 / 0)(raise_unstorable)
    unknown, worse = enqueue("test.gone"), enqueue("test.worse")
    run_pending(raise_errors=False)
    assert "no job named test.gone" in fresh(unknown).error
    assert (fresh(worse).state, fresh(worse).error) == ("failed", "ValueError: ab?")


def test_a_worker_that_lost_its_lease_cannot_report(calls, settings):
    settings.LURBAN_JOB_RETRY_SECONDS = 0
    row = enqueue("test.note")
    slow = leases.claim(row.pk, "slow")
    sweeper.sweep()
    assert fresh(row).state == "running"
    let_leases_end()
    sweeper.sweep()
    leases.claim(row.pk, "next")
    leases.finish(slow)
    leases.fail(slow, "late")
    assert (fresh(row).state, fresh(row).worker, fresh(row).attempts) == ("running", "next", 2)


def test_a_stop_on_purpose_costs_no_attempt(calls):
    mine, other = enqueue("test.note"), enqueue("test.note")
    leases.claim(mine.pk, "me")
    leases.claim(other.pk, "other")
    leases.hand_back("me")
    assert [(fresh(row).state, fresh(row).attempts) for row in (mine, other)] == [("queued", 0), ("running", 1)]


def test_the_sweeper_sends_what_is_overdue_once(calls, announced):
    overdue, _, delayed = (enqueue("test.note") for _ in range(3))
    Job.objects.filter(pk__in=[overdue.pk, delayed.pk]).update(resend_at=timezone.now() - HOUR)
    Job.objects.filter(pk=delayed.pk).update(not_before=timezone.now() + HOUR)
    sweeper.sweep()
    sweeper.sweep()
    assert announced == [(overdue.pk, "quick")]


def test_a_periodic_job_is_queued_once_in_its_interval_and_never_piles_up(calls):
    periodic("test.hourly", every=HOUR)(lambda: calls.append("ran"))

    def sweep_after(time):
        Schedule.objects.update(last_run=timezone.now() - time)
        sweeper.sweep()

    sweeper.sweep()
    sweep_after(2 * HOUR)
    assert run_pending() == 1
    sweep_after(HOUR / 2)
    assert run_pending() == 0
    sweep_after(HOUR)
    assert run_pending() == 1
    assert calls == ["ran", "ran"]


def test_finished_jobs_are_pruned_and_failed_ones_much_later():
    for state, days in [("done", 6), ("done", 8), ("failed", 89), ("failed", 91), ("queued", 200)]:
        Job.objects.create(name=f"{state} {days}", state=state, finished_at=timezone.now() - 24 * days * HOUR)
    prune()
    assert set(Job.objects.values_list("name", flat=True)) == {"done 6", "failed 89", "queued 200"}


def test_the_administrator_sees_the_error_as_text_and_retries(world, calls):
    row = enqueue("test.raise", text="<b>broken</b>")
    run_pending(raise_errors=False)
    admin = world.client(world.admin)
    assert "1 background job failed" in admin.get("/").text
    assert "ValueError: &lt;b&gt;broken&lt;/b&gt;" in admin.get("/jobs/").text
    assert admin.get(f"/jobs/{row.pk}/retry/").status_code == 405

    assert "queued again" in admin.post(f"/jobs/{row.pk}/retry/", follow=True).text
    assert (fresh(row).state, fresh(row).attempts) == ("queued", 0)
    assert "only a failed job" in admin.post(f"/jobs/{row.pk}/retry/", follow=True).text
    assert Entry.objects.filter(action="job.retried").count() == 1


def test_no_one_else_sees_or_retries_jobs(world):
    row = Job.objects.create(name="x", state="failed")
    for user in (world.manager, world.plant_user, world.auditor):
        client = world.client(user)
        assert client.get("/jobs/").status_code == client.post(f"/jobs/{row.pk}/retry/").status_code == 403
        assert "background job" not in client.get("/").text
    assert fresh(row).state == "failed"
