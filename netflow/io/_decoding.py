"""Turns a file's bytes into text: the one place that knows of encodings."""

from __future__ import annotations

import codecs
import re
from typing import NamedTuple

from netflow.engine._errors import InvalidInput
from netflow.engine._wording import show

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What spreadsheets save in, the world over. Left free, a detector picks rarities for short files.
_CODE_PAGES = (
    "cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp874 cp932 cp949 cp950 gbk "
    "mac_roman cp850"
)
# Read as Western European, other code pages give runs of accents, or symbols inside words.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[^\x00-\x7fÀ-ÿ\xa0€£¥¢°–—‘’“”«»…ºªšžŠŽœŒ²³·]"
    r"|[^\W\d][£¥¢³“‘«][^\W\d]|[£¥¢³“‘«…][À-ÿ]|[a-z][À-Þ]"
)
_SAMPLE = 2**16


class Text(NamedTuple):
    """Decoded text, and its code page if that had to be guessed."""

    content: str
    guess: str | None = None


def decode(data: bytes, encoding: str | None = None) -> Text:
    """Decode by the byte-order mark, else by `encoding`, else by the look of the bytes."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(data)
    guess = None if known or _is_utf8(data) else _code_page(data)
    codec = known or guess or "utf-8"
    try:
        content = data.decode(codec)
    except UnicodeDecodeError as error:
        line = 1 + data[: error.start].decode(codec, "replace").count("\n")
        raise InvalidInput(
            f"line {line} is not valid {codec}; save the file as UTF-8, or give --encoding"
        ) from None
    except (LookupError, ValueError):
        raise InvalidInput(f"the encoding {show(codec)} is unknown") from None
    # Old systems end a file with Ctrl-Z, and files that were joined keep their marks.
    content = content.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in content:
        raise InvalidInput("it is not text; netflow reads JSON, DIMACS, text tables and xlsx")
    return Text(content, guess)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of ASCII letters fall."""
    start = data[:_SAMPLE].rstrip(b"\x00")
    zeros = tuple(8 * start[place::4].count(0) > len(start) for place in range(4))
    patterns: dict[tuple[int, ...], str] = {
        (0, 1, 0, 1): "utf-16-le",
        (1, 0, 1, 0): "utf-16-be",
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
    }
    return patterns.get(zeros)


def _is_utf8(data: bytes) -> bool:
    """Whether the bytes are UTF-8, or mostly so: a damaged file is refused, not guessed at."""
    if data.isascii():
        return True
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return 3 * damaged <= len(text) - len(text.encode("ascii", "ignore"))


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    def fits(codec: str) -> bool:
        return "\ufffd" not in data.decode(codec, "replace")

    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 100, 0) if first else 0
    sample = data[start : start + _SAMPLE]
    if fits("cp1252") and not _NOT_WESTERN.search(sample.decode("cp1252")):
        return "cp1252"
    # Only the words tell code pages apart, and numbers would drown them.
    words = b" ".join(
        word for word in re.split(rb"[\x00-\x3f]+", sample)[:-1] if not word.isascii()
    )
    matches = from_bytes(words or sample, cp_isolation=_CODE_PAGES.split())
    likely = [match.encoding for match in matches] + ["cp1252", "cp1250"]
    return next(filter(fits, likely), "latin-1")
