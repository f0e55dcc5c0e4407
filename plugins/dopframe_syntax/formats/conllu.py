"""Reading CoNLL-U, and CoNLL-X, whose columns stand in the same places."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dopframe import InputError, Source
from dopframe_syntax.formats import punctuation
from dopframe_syntax.formats.dependencies import Token, Utterance
from dopframe_syntax.formats.treebank import escape
from dopframe_syntax.sentence import Sentence

_SUFFIXES = (".conllu", ".conll")
_COLUMNS = ["ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC"]
_MISSING = ("_", "")
_SAMPLE = 2**14

# These also find a file that has lost columns or tabs, so that it is not taken for sentences.
_SIGNS = re.compile(
    r"""\n[ ]*[12](
        (\t[^\t\n]*){5}\t(\d+|_)\t            # a head in the seventh column
      | (\t[^\t\n]*){2,8}\t_[\t\n]            # an empty column
      | ([ ]+\S+){5}[ ]+(\d+|_)[ ]+\S+[ ]+\S+[ ]+(_|\S+=\S+)[ ]*\n
    )
    | \n"?\#[ ]*(sent_id|text)[ ]*=.*\n+[ "]*1(-\d+)?[\t ,;"]""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[0-9]{1,9}")
_RANGE_OR_EMPTY_NODE = re.compile(r"[0-9]+[-.][0-9]+")
_SPACES = re.compile(r"\s+", re.ASCII)


def holds_conllu(source: Source) -> bool:
    if source.suffix in _SUFFIXES:
        return True
    head = source.data[:_SAMPLE]
    # Only UTF-16 and UTF-32 need decoding here; the signs are ASCII.
    text = source.text()[:_SAMPLE] if b"\0" in head else head.decode("utf-8-sig", "replace")
    return bool(_SIGNS.search("\n" + text.replace("\r", "\n") + "\n"))


@dataclass
class _Block:
    """The lines of one sentence."""

    line: int
    comments: dict[str, str] = field(default_factory=dict)
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def read_conllu(source: Source, with_heads: bool) -> Iterator[Utterance | InputError]:
    """The sentences of a file. Unless `with_heads`, those without dependencies are welcome."""
    stem = source.stem
    for number, block in enumerate(_blocks(source), 1):
        try:
            tokens = _tokens(block, with_heads)
        except InputError as error:
            yield error.at(source.name, block.line)
            continue
        comments = block.comments
        yield Utterance(
            comments.get("sent_id") or f"{stem}/{number}",
            Sentence(tuple(token.word for token in tokens)),
            source=source.name,
            line=block.line,
            tokens=tokens,
            speaker=tuple(filter(None, map(comments.get, ("speaker_role", "speaker")))),
            awaits_tree=with_heads,
        )


def _blocks(source: Source) -> Iterator[_Block]:
    block: _Block | None = None
    after_blank = False
    for number, line in enumerate(source.lines(), 1):
        if not (text := line.strip()):
            after_blank = True
            continue
        is_comment = text.startswith("#")
        key, _, value = map(str.strip, text[1:].partition("=")) if is_comment else ("", "", "")
        columns = [column.strip(" ") for column in line.split("\t")]
        if key == "global.columns" and value.split() != _COLUMNS:
            raise InputError("only the ten standard columns can be read", source.name, number)
        if block and (
            (block.rows and after_blank and not _continues(block, columns[0]))
            or (not block.rows and key == "sent_id" and key in block.comments)
        ):
            yield block
            block = None
        block = block or _Block(number)
        after_blank = False
        if is_comment:
            block.comments[key] = value
        else:
            block.rows.append((number, columns))
    if block and (block.rows or "sent_id" in block.comments):
        yield block


def _continues(block: _Block, id: str) -> bool:
    """Whether a row goes on where the block stops, so that a blank line before it is a stray."""
    last = block.rows[-1][1][0]
    previous, first = _NUMBER.match(last), _NUMBER.match(id)
    if not (previous and first):
        return False
    return int(first[0]) == int(previous[0]) + ("-" not in last and "." not in id)


def _tokens(block: _Block, with_heads: bool) -> tuple[Token, ...]:
    rows = _word_rows(block)
    is_parsed = with_heads or any(columns[6] not in _MISSING for _, columns in rows)
    heads = _heads(rows) if is_parsed else [0] * len(rows)
    tokens = []
    for (_, (_, form, _, upos, xpos, *_)), head in zip(rows, heads, strict=True):
        word = _escaped(form)
        tag = _escaped(next((tag for tag in (xpos, upos) if tag not in _MISSING), ""))
        is_punctuation = upos == "PUNCT" or punctuation.is_punctuation(word, tag)
        tokens.append(Token(word, tag, is_punctuation, head if with_heads else 0))
    return tuple(tokens)


def _escaped(text: str) -> str:
    return _SPACES.sub("_", escape(text))


def _word_rows(block: _Block) -> list[tuple[int, list[str]]]:
    """A multiword token only repeats its words, and an empty node is no part of the basic tree."""
    rows: list[tuple[int, list[str]]] = []
    for line, columns in block.rows:
        if len(columns) < len(_COLUMNS) or any(columns[len(_COLUMNS) :]):
            cause = f"expected {len(_COLUMNS)} columns with tabs between them, found {len(columns)}"
            raise InputError(cause, line=line)
        if _RANGE_OR_EMPTY_NODE.fullmatch(columns[0]):
            continue
        if columns[0] != str(len(rows) + 1):
            hint = "; a blank line must end each sentence" if columns[0] == "1" else ""
            cause = f"expected the ID {len(rows) + 1}, found {columns[0][:40]!r}{hint}"
            raise InputError(cause, line=line)
        if not columns[1]:
            raise InputError("the FORM column is empty", line=line)
        rows.append((line, columns))
    if not rows:
        raise InputError("the sentence has no words")
    return rows


def _heads(rows: Sequence[tuple[int, list[str]]]) -> list[int]:
    heads = []
    for line, columns in rows:
        if not _NUMBER.fullmatch(columns[6]) or int(columns[6]) > len(rows):
            cause = f"the HEAD must be a number from 0 to {len(rows)}, not {columns[6][:40]!r}"
            raise InputError(cause, line=line)
        heads.append(int(columns[6]))
    rooted = {0}
    for start in range(1, len(heads) + 1):
        path: set[int] = set()
        word = start
        while word not in rooted:
            if word in path:
                cause = f"the heads form a cycle through word {word}"
                raise InputError(cause, line=rows[word - 1][0])
            path.add(word)
            word = heads[word - 1]
        rooted |= path
    return heads
