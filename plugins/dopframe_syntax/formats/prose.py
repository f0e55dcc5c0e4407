"""Running English text to sentences. A blank line ends one; any other line end is a space."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Iterator

from dopframe_syntax.formats.abbreviations import LEADING, is_abbreviation, may_be_abbreviation
from dopframe_syntax.formats.tokeniser import as_typed

log = logging.getLogger("dopframe.syntax")

_OPENERS, _CLOSERS = "\"'`([{", "\"')]}"
_STOPS = ".?!。？！"
_BEFORE_WORD = re.compile(r"\A.*(?:--|[^\w.&-])")
_LIST_NUMBER = re.compile(r"\(?([0-9]{1,3}(\.[0-9]+)*|[a-z]|[IVX]+)\.")
_BROKEN_WORD = re.compile(r"[^\W\d](\u00ad|[-‐])\s*$")
#: After an abbreviation or an ellipsis, only these show that a sentence begins.
_FIRST_WORD = re.compile(
    r"(The|An?|This|That|These|Those|There|Then|Thus|Here|I|It|Its|He|She|We|You|They|His|Her|Our"
    r"|My|Your|Their|But|And|Or|So|Yet|However|If|When|While|Although|Because|After|Before|As|At"
    r"|In|On|For|By|With|From|To|What|Who|Why|How|Where|Which|Is|Are|Was|Were|Do|Does|Did|Can"
    r"|Some|Many|Most|All|Both|Each|No|Not|Now|Please|Later|Nobody|Everyone|Mrs?\.|Ms\.|Dr\.)"
    r"(?![\w.-])"
)


def split_sentences(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Each sentence with the line where it starts, as soon as no further line can change it."""
    words: list[str] = []
    first = 0
    for number, line in _with_whole_words(lines):
        for word in as_typed(line).split():
            if words and _ends(words, word):
                yield first, " ".join(words)
                words = []
            first = first if words else number
            words.append(word)
        if words and (not line.strip() or _ends(words, None)):
            yield first, " ".join(words)
            words = []
    if words:
        yield first, " ".join(words)


def count_sentences(text: str) -> int:
    return sum(1 for _ in split_sentences(text.split("\n")))


def warning_of_paragraphs(lines: Iterable[str], name: str) -> Iterator[str]:
    """Pass on lines that should be a sentence each, and point out the first that is not."""
    has_warned = False
    for number, line in enumerate(lines, 1):
        if not has_warned and (count := count_sentences(line)) > 1:
            has_warned = True
            log.warning(
                "%s, line %d looks like a paragraph of %d sentences, but --tokenize gives one tree "
                "a line; --prose gives one a sentence",
                *(name, number, count),
            )
        yield line


def _with_whole_words(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """A word that is broken at a line's end goes to the next line. A visible hyphen stays."""
    number, held = 0, ""
    for number, line in enumerate(lines, 1):
        if held and not line.strip():
            yield number - 1, held
        elif held:
            line = held + line.lstrip()
        held = line.split()[-1] if _BROKEN_WORD.search(line[-80:]) else ""
        if held:
            line = line.rstrip().removesuffix(held)
        if line.strip() or not held:
            yield number, line
    yield number, held


def _ends(words: list[str], following: str | None) -> bool:
    """Whether a sentence ends before the following word; for None, before any word at all."""
    last = words[-1].rstrip(_CLOSERS) or "".join(words[-2:-1])
    if not last.endswith(tuple(_STOPS)) or (len(words) == 1 and _LIST_NUMBER.fullmatch(last)):
        return False
    if following is not None and not following.strip(_CLOSERS + _STOPS):
        return False
    start = (following or "").lstrip(_OPENERS)
    if not last.endswith("."):
        # "Why?" he asked.
        return last == words[-1] or (following is not None and not start[:1].islower())
    word = _BEFORE_WORD.sub("", last[:-1], count=1)
    is_ellipsis = last.endswith("..") or words[-2:] == [".", "."]
    if following is None:
        return not (is_ellipsis or may_be_abbreviation(word))
    if is_ellipsis or is_abbreviation(word, f" {following}"):
        return word.lower() not in LEADING and bool(_FIRST_WORD.match(start))
    return True
