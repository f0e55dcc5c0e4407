"""Turning bytes into text, however the file was saved."""

from __future__ import annotations

import codecs
import io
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
_NOT_UNPACKED = {
    "a tar archive": (257, (b"ustar\0", b"ustar  \0")),
    "a 7z archive": (0, (b"7z\xbc\xaf",)),
    "bzip2 data": (3, (b"91AY&SY",)),
    "xz data": (0, (b"\xfd7zXZ\0",)),
}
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
        raise _undecodable(data, error.start, encoding, name) from None
    # DOS ends a file with Ctrl-Z.
    return _normalised(text).removesuffix("\x1a")


def rough_start(head: bytes, encoding: str | None) -> str:
    """The whole lines at the start of a text, right as far as they are ASCII; else ""."""
    encoding = _marked_encoding(head) or encoding or _wide_encoding(head) or "utf-8"
    try:
        # Only the first refuses what is no text encoding, and only the second a missing mark.
        b" ".decode(encoding, "replace")
        text = _normalised(codecs.getincrementaldecoder(encoding)("replace").decode(head))
    except (LookupError, UnicodeError):
        return ""
    return "" if "\0" in text else text[: text.rfind("\n") + 1]


class LineDecoder:
    """Decodes as `decode` does, but piece by piece. A code page has to be guessed from the first
    lines that are not ASCII."""

    def __init__(self, name: str, encoding: str | None, longest: int) -> None:
        self._name, self._encoding, self._longest = name, encoding, longest
        self._decoder: codecs.IncrementalDecoder | None = None
        self._is_first = True
        #: The line that has not ended: as bytes until there is a decoder, and then as text.
        self._bytes, self._text = bytearray(), io.StringIO()
        self._lines_given = 0
        self._may_hold_nul = False

    def feed(self, data: bytes) -> list[str]:
        """The lines that `data` completes. No data marks the end."""
        try:
            text = self._decoded(data)
        except InputError as error:
            line = self._lines_given + (error.line or 1)
            raise InputError(error.cause, self._name, line) from None
        # A carriage return at the end may be half of a line end.
        end = max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
        if data and not end:
            self._text.write(text)
            if self._text.tell() + len(self._bytes) > self._longest:
                cause = f"the line is longer than the limit of {self._longest >> 20} MiB"
                raise InputError(cause, self._name, self._lines_given + 1)
            return []
        whole = _normalised(self._text.getvalue() + text[:end])
        self._text = io.StringIO()
        self._text.write(text[end:])
        if not data:
            whole = (whole + _normalised(text[end:])).removesuffix("\x1a")
        lines = whole.removesuffix("\n").split("\n") if whole else []
        self._lines_given += len(lines)
        return lines

    def _decoded(self, data: bytes) -> str:
        is_last = not data
        if self._is_first:
            self._encoding = _marked_encoding(data) or self._encoding or _wide_encoding(data)
            self._is_first, self._may_hold_nul = False, self._encoding is not None
        if self._encoding is None:
            end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
            self._bytes += data[:end]
            lines = bytes(self._bytes) if end or is_last else b""
            del self._bytes[: len(lines)]
            self._bytes += data[end:]
            if lines.isascii():
                return _without_nul(lines, self._name).decode()
            self._encoding = _unmarked_encoding(lines, self._name, "cp1252")
            data, self._bytes = lines + self._bytes, bytearray()
        self._decoder = self._decoder or codecs.getincrementaldecoder(self._encoding)()
        try:
            checked = data if self._may_hold_nul else _without_nul(data, self._name)
            return self._decoder.decode(checked, is_last)
        except UnicodeDecodeError as error:
            raise _undecodable(error.object, error.start, self._encoding, self._name) from None


def _normalised(text: str) -> str:
    # Files joined with `cat` carry marks in the middle.
    text = text.replace("\ufeff", "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _undecodable(data: bytes, place: int, encoding: str, name: str) -> InputError:
    line = data[:place].decode(encoding, "replace").count("\n") + 1
    cause = f"byte 0x{data[place]:02x} is not {encoding}; name the right --encoding"
    return InputError(cause, name, line)


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _wide_encoding(data: bytes) -> str | None:
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > max(10 * min(even, odd), len(data[:_SAMPLE]) // 20):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _without_nul(data: bytes, name: str) -> bytes:
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError("this is not a text file: it holds a NUL byte", name, line)
    return data


def _unmarked_encoding(data: bytes, name: str, legacy: str) -> str:
    for kind, (place, magic) in _NOT_UNPACKED.items():
        if data.startswith(magic, place):
            raise InputError(f"this is not a text file but {kind}; unpack it first", name)
    if wide := _wide_encoding(data):
        return wide
    if _without_nul(data, name).isascii():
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
