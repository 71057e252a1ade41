"""Routes that take the request as it comes.

FastAPI's own body handling cannot read UTF-16, echoes bad input, parses on the event loop and has
no limit on size. So these routes read their bodies themselves, and `openapi` describes them.
"""

from __future__ import annotations

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response

from sparewise.api.responses import problem_response
from sparewise.api.service import service_of
from sparewise.errors import SparewiseError

Handler = Callable[[Request], Coroutine[Any, Any, Response]]

GUARDED = ("/v1/", "/metrics")


class PlainRoute(APIRoute):
    """Checks the key, calls the endpoint with the request, and turns errors into problems."""

    def get_route_handler(self) -> Handler:
        endpoint, guarded = self.endpoint, self.path.startswith(GUARDED)

        async def handle(request: Request) -> Response:
            try:
                if guarded:
                    request.scope["user"] = service_of(request).keys.owner(request)
                response: Response = await endpoint(request)
            except SparewiseError as error:
                return problem_response(error.problem)
            return response

        return handle
