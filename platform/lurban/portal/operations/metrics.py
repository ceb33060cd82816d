"""Prometheus metrics. All are read from the database, so every web process gives the same answer."""

from collections.abc import Iterator

from django.db.models import Count, Min, QuerySet
from django.utils import timezone
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from lurban import __version__
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.jobs import leases
from lurban.portal.jobs.models import Job, JobState, Queue
from lurban.portal.jobs.sweeper import last_sweep
from lurban.portal.operations import disk, health


def _gauge(name: str, meaning: str, label: str, values: dict[str, float]) -> Metric:
    gauge = GaugeMetricFamily(f"lurban_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


def _by_state(rows: QuerySet[Job] | QuerySet[Batch], states: list[str]) -> dict[str, float]:
    return {**dict.fromkeys(states, 0), **dict(rows.order_by().values_list("state").annotate(Count("pk")))}


class Installation(Collector):
    def collect(self) -> Iterator[Metric]:
        checks = health.checks()
        yield _gauge("info", "The version that answers.", "version", {__version__: 1})
        yield _gauge("up", "1 if the part works.", "part", {part: float(works) for part, works in checks.items()})
        if folder := disk.database_folder():
            yield GaugeMetricFamily("lurban_disk_free_bytes", "Free beside the database.", disk.free_bytes(folder))
        if not checks["database"]:
            return
        now = timezone.now()
        yield _gauge("jobs", "Jobs in the table.", "state", _by_state(Job.objects.all(), JobState.values))
        yield _gauge("batches", "Uploads.", "state", _by_state(Batch.objects.all(), BatchState.values))
        oldest = dict(leases.due().order_by().values_list("queue").annotate(Min("not_before")))
        waits = {queue: (now - oldest.get(queue, now)).total_seconds() for queue in Queue.values}
        yield _gauge("job_wait_seconds", "How long the oldest job that is due has waited.", "queue", waits)
        if last := last_sweep():
            yield GaugeMetricFamily("lurban_last_sweep_timestamp_seconds", "The last sweep.", last.timestamp())
