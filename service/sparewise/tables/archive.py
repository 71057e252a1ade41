"""Unpacking zip and gzip files without taking more memory than the limit allows."""

from __future__ import annotations

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from sparewise.errors import BodyTooLargeError, UnreadableError

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise UnreadableError.at(
            "body",
            "The file is damaged, cut short or protected by a password. Save it again, and send "
            "it as it is: with curl, use --data-binary.",
        ) from None


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise BodyTooLargeError.at(
            "body",
            f"Unzipped, the file is past the limit of {limit:,} bytes. Split it, or save just the "
            "table as CSV.",
        )


def gunzip(data: bytes, limit: int) -> bytes:
    """The content of a gzip file."""
    with _damage_reported(), gzip.open(io.BytesIO(data)) as stream:
        content = stream.read(limit + 1)
    _check_size(len(content), limit)
    return content


def unzip(data: bytes, limit: int) -> dict[str, bytes]:
    """The files in a zip file, by name. Each is held to its declared size and checksum."""
    with _damage_reported(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [
            member
            for member in archive.infolist()
            if not (member.filename.endswith("/") or member.filename.startswith("__MACOSX/"))
        ]
        _check_size(sum(member.file_size for member in members), limit)
        files = {}
        for member in members:
            with archive.open(member) as stream:
                files[member.filename] = stream.read(member.file_size + 1)
        return files
