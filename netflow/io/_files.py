"""Bytes in and out: paths and streams, gzip, and writes that are all or nothing."""

from __future__ import annotations

import gzip
import io
import os
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from netflow.engine._errors import InvalidInput
from netflow.engine._wording import show

Path = str | os.PathLike[str]
File = Path | IO[Any]

MOST_BYTES = 2**30
_CHUNK = 2**24


def name_of(file: File) -> str:
    """What messages call a file."""
    if not isinstance(file, (str, os.PathLike)):
        name = getattr(file, "name", None)
        return show(name) if isinstance(name, str) else "the stream"
    return "standard input" if file == "-" else show(os.fspath(file))


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the name of a file, or of a place in it, before any complaint about its content."""
    try:
        yield
    except InvalidInput as error:
        raise type(error)(f"{name}: {error}") from None


def load(file: File) -> bytes:
    """The content of a path, a stream or standard input ("-"), unpacked if it is gzip."""
    if file == "-":
        data = _drain(sys.stdin.buffer if sys.stdin else io.BytesIO(), "holds")
    elif isinstance(file, (str, os.PathLike)):
        with open(file, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            _require_size(size, "holds")
            data = _drain(stream, "holds", size + 1)
    elif hasattr(file, "read"):
        data = _drain(file, "holds")
    else:
        raise InvalidInput(f"it is a {type(file).__name__}, not a path or an open file")
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return _drain(gzip.GzipFile(fileobj=io.BytesIO(data)), "unpacks to")
    except (EOFError, OSError, zlib.error) as error:
        raise InvalidInput(f"the gzip data is cut off or damaged ({error})") from None


def _drain(stream: Any, verb: str, expected: int = 0) -> bytes:
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(max(expected - size, _CHUNK)):
        chunks.append(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        _require_size(size, verb)
    return b"".join(chunks)


def _require_size(size: int, verb: str) -> None:
    if size > MOST_BYTES:
        raise InvalidInput(f"the file {verb} more than the limit of {MOST_BYTES:,} bytes")


def suffix_of(path: Path) -> str:
    """The extension in lower case and without its dot, looking past a final `.gz`."""
    return os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1][1:]


def save(path: Path, data: bytes) -> None:
    """Write a file so that a full disk or a kill leaves the old one whole. `.gz` compresses."""
    if os.fspath(path).lower().endswith(".gz"):
        data = gzip.compress(data, compresslevel=6, mtime=0)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or a device has no old content, and must not be replaced by a file.
            with open(path, "wb") as stream:
                stream.write(data)
        else:
            _replace(os.path.realpath(path), data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _replace(target: str, data: bytes) -> None:
    draft = os.path.join(os.path.dirname(target), f".netflow-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)
