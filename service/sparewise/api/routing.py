"""Routes that take the request as it comes.

FastAPI's own body handling cannot read UTF-16, echoes bad input, parses on the event loop and has
no limit on size. So these routes read their bodies themselves, and `openapi` describes them.
"""

from __future__ import annotations

from collections.abc import Callable, Coroutine
from typing import Any

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Match, Route
from starlette.types import Receive, Scope, Send

from sparewise.api.responses import problem_response
from sparewise.api.service import service_of
from sparewise.errors import SparewiseError

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

GUARDED = ("/v1/", "/metrics")


class PlainRoute(Route):
    """Checks the key, calls the endpoint with the request, and turns errors into problems."""

    def __init__(self, path: str, method: str, endpoint: Handler) -> None:
        super().__init__(path, endpoint)
        self.methods, self.app, self._guarded = {method}, self._serve, path.startswith(GUARDED)

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        match, found = super().matches(scope)
        found["route"] = self  # for the metrics, and for naming the methods that a path takes
        return match, found

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        try:
            if self._guarded:
                scope["user"] = service_of(request).keys.owner(request)
            response = await self.endpoint(request)
        except SparewiseError as error:
            response = problem_response(error.problem)
        await response(scope, receive, send)
