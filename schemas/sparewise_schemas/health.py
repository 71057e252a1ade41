"""Whether the service is alive, and ready."""

from typing import Literal

from sparewise_schemas.base import Output


class Health(Output):
    """The service is answering."""

    status: Literal["ok"]
    """Always `ok`; anything else is a problem response."""
    version: str
    """The release of Sparewise."""
