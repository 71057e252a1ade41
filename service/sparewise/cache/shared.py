"""Redis, where any trouble is a miss."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from typing import Any

from redis import RedisError
from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

_TIMEOUT = 0.2
_PAUSE = 5.0
_LARGEST = 4 * 2**20
_PREFIX = "sparewise:"

_log = logging.getLogger(__name__)


class SharedCache:
    """Waits only briefly, never retries, and after a failure leaves Redis alone for a while."""

    def __init__(self, url: str, ttl_seconds: int) -> None:
        self._redis = Redis.from_url(url, retry=Retry(NoBackoff(), 0), socket_timeout=_TIMEOUT)
        self._ttl = ttl_seconds
        self._paused_until = 0.0

    async def _try(self, command: Callable[[], Awaitable[Any]]) -> Any:
        if time.monotonic() < self._paused_until:
            return None
        try:
            async with asyncio.timeout(_TIMEOUT):
                return await command()
        except (RedisError, OSError) as error:
            if time.monotonic() >= self._paused_until:
                _log.warning("Redis failed (%s); pausing for %g s", type(error).__name__, _PAUSE)
            self._paused_until = time.monotonic() + _PAUSE
            return None

    async def get(self, key: str) -> bytes | None:
        """The value, if Redis has it and says so in time."""
        value: bytes | None = await self._try(lambda: self._redis.get(_PREFIX + key))
        return value

    async def put(self, key: str, value: bytes) -> None:
        """Keep a value, unless it is so large that it would hold Redis up."""
        if len(value) <= _LARGEST:
            await self._try(lambda: self._redis.set(_PREFIX + key, value, ex=self._ttl))

    async def close(self) -> None:
        """Drop the connections."""
        self._paused_until = 0.0
        await self._try(self._redis.aclose)
