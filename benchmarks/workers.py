"""One large sweep as a job on PostgreSQL, with one worker and with two, each on one core."""

import os
import time
from contextlib import ExitStack

from benchmarks.timing import span, verdict
from tests.support.jobs import submit, sweep_of
from tests.support.processes import SPAREWISE, Postgres, Server, Worker, program, until


def run(http):
    began = time.perf_counter()
    address = submit(http, "sweep", sweep_of(12_000))
    result = until(lambda: http.get(address).json()["result"], seconds=900, pause=0.25)
    return time.perf_counter() - began, result


def main():
    cores = sorted(os.sched_getaffinity(0))[:2]
    if not program("postgres") or len(cores) < 2:
        print("skipped: it needs PostgreSQL and two cores")
        return
    with ExitStack() as stack:
        url = stack.enter_context(Postgres()).url
        http, runs = stack.enter_context(Server(database_url=url)).http, []
        for core in cores:
            stack.enter_context(Worker(("taskset", "-c", core, *SPAREWISE), database_url=url))
            runs.append(run(http))
    (one, first), (two, second) = runs
    assert first == second
    verdict(
        "two workers", f"{span(one)} to {span(two)}, {one / two:.2f}x", one >= 1.7 * two, "1.7x"
    )
