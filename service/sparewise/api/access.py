"""API keys."""

from __future__ import annotations

from collections.abc import Iterable
from hashlib import pbkdf2_hmac, sha256
from hmac import compare_digest

from pydantic import SecretStr
from starlette.requests import Request

from sparewise.errors import UnauthorizedError

EVERYONE = "everyone"
"""The owner of jobs while the service has no keys."""


class Keys:
    """The keys, held as digests, each with the name under which its jobs are stored."""

    def __init__(self, keys: Iterable[SecretStr]) -> None:
        secrets = [key.get_secret_value().encode() for key in keys]
        # A slow hash, so that a copy of the job store does not give a weak key away. It is part of
        # the stored format.
        self._owners = [
            (sha256(key).digest(), pbkdf2_hmac("sha256", key, b"sparewise", 50_000).hex()[:32])
            for key in secrets
        ]

    def owner(self, request: Request) -> str:
        """Who is asking. Every key is compared, in a time that does not depend on its value."""
        if not self._owners:
            return EVERYONE
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        offered = (
            token if scheme.lower() == "bearer" else "",
            request.headers.get("x-api-key", ""),
        )
        digests = [sha256(each.strip().encode("latin-1")).digest() for each in offered]
        owners = [name for d in digests for known, name in self._owners if compare_digest(d, known)]
        if not owners:
            raise UnauthorizedError.at(
                "Authorization",
                "Send a valid key as 'Authorization: Bearer KEY' or 'X-API-Key: KEY'.",
            )
        return owners[0]
