"""Prometheus metrics. Moments are Unix times, not ages, so a stale file cannot look fresh."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import get_args

from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from jobs.config import Folder
from jobs.health.heartbeat import last_beat
from jobs.health.records import Job, JobRecord
from jobs.publishing import current_plans, is_old
from jobs.publishing.mqtt import BrokerState
from jobs.publishing.outbox import read_backlog
from storage.plan import PlanStatus

Value = float | datetime | None


def render(folder: Folder, now: datetime) -> bytes:
    """The folder's state in Prometheus's text format."""
    return generate_latest(_FolderMetrics(folder, now))


@dataclass
class _FolderMetrics(Collector):
    folder: Folder
    now: datetime

    def collect(self) -> Iterator[Metric]:
        yield from self._runs()
        yield from self._polls()
        yield from self._plans()
        yield from self._messages()
        store = self.folder.store
        yield _gauge("store_bytes", "Size of data/.", store.size_bytes())
        yield _gauge("simulated", "1 if the data is simulated.", store.simulated)

    def _runs(self) -> Iterator[Metric]:
        store = self.folder.store
        records = {job: JobRecord.read(store, job) for job in get_args(Job)}
        # Prometheus keeps the label "job" for itself.
        for name, meaning, field in [
            ("last_success_timestamp_seconds", "When the job last succeeded.", "last_success"),
            ("last_failure_timestamp_seconds", "When the job last failed.", "last_failure"),
            ("consecutive_failures", "Failures since the last success.", "failures_in_a_row"),
        ]:
            values = {job: getattr(record, field) for job, record in records.items()}
            yield _gauge_by("command", name, meaning, values)
        yield _gauge("heartbeat_timestamp_seconds", "The daemon's last beat.", last_beat(store))

    def _polls(self) -> Iterator[Metric]:
        store = self.folder.store
        if poll := store.last_poll(self.now):
            unmeasured = sum(len(gap.arc_ids) for gap in poll.gaps)
            yield _gauge("poll_timestamp_seconds", "When the last poll began.", poll.started_at)
            yield _gauge("poll_duration_seconds", "How long it took.", poll.duration_s)
            yield _gauge("poll_readings", "Readings that it stored.", poll.readings)
            yield _gauge("poll_unmeasured_arcs", "Arcs that it did not measure.", unmeasured)
        if collector := self.folder.config.collector:
            spent = store.spent(self.now, collector.billing_zone)
            yield _gauge("month_requests", "Requests sent this month.", spent)
            yield _gauge("month_request_limit", "The monthly limit.", collector.monthly_limit)

    def _plans(self) -> Iterator[Metric]:
        plans = current_plans(self.folder, self.now)
        found = Counter(plan.status for plan in plans)
        counts = {status: found[status] for status in get_args(PlanStatus)}
        yield _gauge_by("status", "plans", "Current plans, one for each trip.", counts)
        live = sum(plan.basis == "live" and not is_old(plan, self.now) for plan in plans)
        yield _gauge("live_plans", "Current plans that are based on the day's own readings.", live)
        old = sum(is_old(plan, self.now) for plan in plans)
        yield _gauge("old_plans", "Trips whose latest plan has passed.", old)

    def _messages(self) -> Iterator[Metric]:
        backlog = read_backlog(self.folder, self.now)
        yield _gauge(
            "messages_waiting", "Messages that an address has not taken yet.", backlog.waiting
        )
        failures = {target.label: target.failures_in_a_row for target in backlog.targets}
        if self.folder.config.publish.mqtt:
            failures["MQTT"] = BrokerState.read(self.folder.store).failures_in_a_row
        yield _gauge_by("target", "delivery_failures", "Failures since the last success.", failures)


def _gauge(name: str, meaning: str, value: Value) -> Metric:
    return GaugeMetricFamily(f"leaveby_{name}", meaning, _number(value))


def _gauge_by(label: str, name: str, meaning: str, values: Mapping[str, Value]) -> Metric:
    family = GaugeMetricFamily(f"leaveby_{name}", meaning, labels=[label])
    for key, value in values.items():
        # "Never" is 0, so that an alert on `time() - last_success` fires for it too.
        family.add_metric([key], _number(value) or 0)
    return family


def _number(value: Value) -> float | None:
    return value.timestamp() if isinstance(value, datetime) else value
