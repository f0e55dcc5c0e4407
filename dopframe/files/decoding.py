"""Turning bytes into text, however the file was saved."""

from __future__ import annotations

import codecs
import logging
import re

from dopframe.support.errors import InputError, UsageError

log = logging.getLogger("dopframe")

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 4096
_NON_ASCII = re.compile(r"[^\x00-\x7f]")
_NON_ASCII_RUN = re.compile(r"[^\x00-\x7f]{3,}")


def decode(data: bytes, name: str, encoding: str | None, legacy: str) -> str:
    """The text of `data`, with "\\n" line ends and no byte-order marks."""
    encoding = _marked_encoding(data) or encoding or _unmarked_encoding(data, name, legacy)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise UsageError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"byte 0x{data[error.start]:02x} is not {encoding}; name the right --encoding"
        raise InputError(cause, name, line) from None
    # Files joined with `cat` carry marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _unmarked_encoding(data: bytes, name: str, legacy: str) -> str:
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > max(10 * min(even, odd), len(data[:_SAMPLE]) // 20):
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError("this is not a text file: it holds a NUL byte", name, line)
    if data.isascii():
        return "utf-8"
    lenient = data.decode("utf-8", "replace")
    damaged = lenient.count("\ufffd") - data.count("\ufffd".encode())
    # Mostly valid UTF-8 is a damaged file, to be reported, and not another code page.
    if not damaged or 2 * damaged <= len(_NON_ASCII.findall(lenient)):
        return "utf-8"
    guess = _guess_code_page(data, legacy)
    log.warning("%s is not UTF-8; read as %s. Pass --encoding if that is wrong.", name, guess)
    return guess


def _guess_code_page(data: bytes, legacy: str) -> str:
    """Isolated accents say too little to detect; whole words in another script say enough."""
    as_legacy = data.decode(legacy, "replace")
    in_runs = sum(map(len, _NON_ASCII_RUN.findall(as_legacy)))
    if "\ufffd" not in as_legacy and 2 * in_runs < len(_NON_ASCII.findall(as_legacy)):
        return legacy
    from charset_normalizer import from_bytes

    best = from_bytes(data).best()
    return best.encoding if best else legacy
