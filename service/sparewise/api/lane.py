"""A thread for work that is known to be quick, so that it never queues behind the rest."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")

_MOST_AT_ONCE = 32


def _run_each(works: list[Callable[[], Any]]) -> list[Future[Any]]:
    outcomes: list[Future[Any]] = [Future() for _ in works]
    for work, outcome in zip(works, outcomes, strict=True):
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)
    return outcomes


class QuickLane:
    """A trip to a thread costs more than a small solve, so requests share one when they can."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "sparewise-quick")
        self._boarding: list[Callable[[], Any]] = []
        self._trip: asyncio.Task[list[Future[Any]]] | None = None

    async def _leave(self, works: list[Callable[[], Any]]) -> list[Future[Any]]:
        if works is self._boarding:
            self._trip = None
        return await asyncio.get_running_loop().run_in_executor(self._thread, _run_each, works)

    async def run(self, work: Callable[[], Result]) -> Result:
        """Run work in the thread, with whatever else comes in this turn of the event loop."""
        if self._trip is None or len(self._boarding) == _MOST_AT_ONCE:
            self._boarding = []
            self._trip = asyncio.create_task(self._leave(self._boarding))
        seat = len(self._boarding)
        self._boarding.append(work)
        result: Result = (await asyncio.shield(self._trip))[seat].result()
        return result

    def close(self) -> None:
        """End the thread."""
        self._thread.shutdown(cancel_futures=True)
