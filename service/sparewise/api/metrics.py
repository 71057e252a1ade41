"""Prometheus metrics. With several workers, each writes to files that any of them can sum."""

from __future__ import annotations

import os
from functools import lru_cache

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 30)


class Metrics:
    """Only counters and histograms, whose sums stay right when a worker dies."""

    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        requests = Counter(
            "sparewise_requests",
            "Requests answered.",
            ["method", "route", "status"],
            registry=registry,
        )
        seconds = Histogram(
            "sparewise_request_duration_seconds",
            "Time from a request's arrival to the end of its response.",
            ["route"],
            buckets=_BUCKETS,
            registry=registry,
        )
        cache = Counter(
            "sparewise_cache_lookups", "Uses of the result cache.", ["result"], registry=registry
        )
        # Finding a child by its labels costs more than counting in it.
        self.requests = lru_cache(maxsize=None)(requests.labels)
        self.seconds = lru_cache(maxsize=None)(seconds.labels)
        self.cache = {result: cache.labels(result) for result in ("hit", "miss")}

    def exposition(self) -> bytes:
        """The text that Prometheus scrapes."""
        if "PROMETHEUS_MULTIPROC_DIR" not in os.environ:
            return generate_latest(self._registry)
        everyone = CollectorRegistry()
        MultiProcessCollector(everyone)  # type: ignore[no-untyped-call]
        return generate_latest(everyone)
