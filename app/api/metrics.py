"""The engine's counters in the text format of Prometheus.

They are kept in Redis, so one scrape of any API process covers every worker, and a restart
resets nothing.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import get_args

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

from crawler.documents import JobState
from crawler.engine import Metrics

METRICS_MEDIA_TYPE = CONTENT_TYPE_PLAIN_0_0_4


def render_metrics(metrics: Metrics, sources: Collection[str]) -> bytes:
    """Render the metrics. Each state and source always has a series, so rates begin at zero."""
    return generate_latest(_Collector(metrics, sources))


@dataclass(frozen=True)
class _Collector:
    metrics: Metrics
    sources: Collection[str]

    def collect(self) -> Iterator[Metric]:
        jobs = GaugeMetricFamily("graphletd_jobs", "Jobs by state.", labels=["state"])
        for state in get_args(JobState):
            jobs.add_metric([state], self.metrics.jobs.get(state, 0))
        yield jobs
        yield GaugeMetricFamily("graphletd_workers", "Live workers.", self.metrics.workers)

        for name, meaning, totals in (
            ("api_calls", "HTTP requests sent to a source.", self.metrics.calls),
            ("cache_hits", "Lists that jobs took from the cache.", self.metrics.cache_hits),
            ("limiter_waits", "Waits for the rate limiter.", self.metrics.limiter_waits),
            ("limiter_wait_seconds", "Length of those waits.", self.metrics.limiter_wait_seconds),
        ):
            counter = CounterMetricFamily(f"graphletd_{name}", meaning, labels=["source"])
            for source in sorted({*self.sources, *totals}):
                counter.add_metric([source], totals.get(source, 0))
            yield counter

        retries = CounterMetricFamily(
            "graphletd_retries", "Requests that were sent again.", labels=["source", "reason"]
        )
        for source_and_reason, total in sorted(self.metrics.retries.items()):
            retries.add_metric(source_and_reason, total)
        yield retries
