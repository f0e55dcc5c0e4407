"""Reading CoNLL-U, CoNLL-X, whose columns stand in the same places, and CoNLL-U Plus.

The `conllu` package is not used: its errors name no line, and it checks no heads.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from dopframe import InputError, Source
from dopframe_syntax.formats import punctuation
from dopframe_syntax.formats.dependencies import Token, Utterance
from dopframe_syntax.formats.dialects import escape
from dopframe_syntax.formats.foreign import start_of
from dopframe_syntax.sentence import Sentence

_SUFFIXES = (".conllu", ".conll", ".conllx", ".conllup", ".cupt")
_COLUMNS = ["ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC"]
_MISSING = ("_", "")

# These also find a file that has lost columns or tabs, so that it is not taken for sentences.
_SIGNS = re.compile(
    r"""\n[ ]*[12](
        (\t[^\t\n]*){5}\t(\d+|_)\t            # a head in the seventh column
      | (\t[^\t\n]*){2,8}\t_[\t\n]            # an empty column
      | ([ ]+\S+){5}[ ]+(\d+|_)[ ]+\S+[ ]+\S+[ ]+(_|\S+=\S+)[ ]*\n
    )
    | \n"?\#[ \t]*global\.columns[ \t]*=
    | \n"?\#[ ]*(sent_id|text)[ ]*=.*\n+[ "]*1(-\d+)?[\t ,;"]""",
    re.VERBOSE,
)
_FIRST_COMMENT = re.compile(r"\s*#\s*(newdoc|newpar|[\w.]+\s*=)")
_NUMBER = re.compile(r"[0-9]{1,9}")
_RANGE_OR_EMPTY_NODE = re.compile(r"[0-9]+[-.][0-9]+")
_SPACES = re.compile(r"\s+", re.ASCII)


#: A line's number, and its cells by the names of their columns.
_Row = tuple[int, Mapping[str, str]]


def holds_conllu(source: Source) -> bool:
    return source.suffix in _SUFFIXES or bool(_SIGNS.search(f"\n{start_of(source)}\n"))


def may_open_conllu(start: Source) -> bool:
    """Whether a stream is CoNLL-U, of which only the first comments may have come."""
    return holds_conllu(start) or bool(_FIRST_COMMENT.match(start_of(start)))


@dataclass
class _Block:
    """The lines of one sentence."""

    line: int
    columns: Sequence[str]
    comments: dict[str, str] = field(default_factory=dict)
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def read_conllu(source: Source, with_heads: bool) -> Iterator[Utterance | InputError]:
    """The sentences of a file. Unless `with_heads`, those without dependencies are welcome."""
    stem = source.stem
    needed = ("FORM", "HEAD") if with_heads else ("FORM",)
    for number, block in enumerate(_blocks(source), 1):
        if lacking := [name for name in needed if name not in block.columns]:
            cause = f"this CoNLL-U Plus file has no column {' or '.join(lacking)}"
            yield InputError(cause, source.name, block.line)
            return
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
    columns, after_blank = _COLUMNS, False
    for number, line in enumerate(source.lines(), 1):
        if not (text := line.strip()):
            after_blank = True
            continue
        cells = [cell.strip(" ") for cell in line.split("\t")]
        # Where the words come first, one may begin with a hash.
        is_word = columns[0] != "ID" and len(cells) == len(columns) > 1 and "=" not in cells[0]
        is_comment = text.startswith("#") and not is_word
        key, _, value = map(str.strip, text[1:].partition("=")) if is_comment else ("", "", "")
        if block and (
            (block.rows and after_blank and not _continues(block, cells))
            or (block.rows and key == "global.columns")
            or (not block.rows and key == "sent_id" and key in block.comments)
        ):
            yield block
            block = None
        block = block or _Block(number, columns)
        after_blank = False
        if key == "global.columns":
            block.columns = columns = _declared(value, source.name, number)
        elif is_comment:
            block.comments[key] = value
        else:
            block.rows.append((number, cells))
    if block and (block.rows or "sent_id" in block.comments):
        yield block


def _declared(value: str, name: str, line: int) -> list[str]:
    # Version 1 of the format called the tags UPOSTAG and XPOSTAG.
    columns = [column.replace("POSTAG", "POS") for column in value.upper().split()]
    if not columns or len(set(columns)) < len(columns):
        raise InputError("global.columns must name each column once", name, line)
    return columns


def _continues(block: _Block, cells: Sequence[str]) -> bool:
    """Whether a row goes on where the block stops, so that a blank line before it is a stray."""
    last, id = (
        dict(zip(block.columns, row, strict=False)).get("ID", "")
        for row in (block.rows[-1][1], cells)
    )
    previous, first = _NUMBER.match(last), _NUMBER.match(id)
    if not (previous and first):
        return False
    return int(first[0]) == int(previous[0]) + ("-" not in last and "." not in id)


def _tokens(block: _Block, with_heads: bool) -> tuple[Token, ...]:
    rows = _word_rows(block)
    is_parsed = with_heads or any(cells.get("HEAD", "") not in _MISSING for _, cells in rows)
    heads = _heads(rows) if is_parsed else [0] * len(rows)
    tokens = []
    for (_, cells), head in zip(rows, heads, strict=True):
        word, upos, xpos = _escaped(cells["FORM"]), cells.get("UPOS", ""), cells.get("XPOS", "")
        tag = _escaped(next((tag for tag in (xpos, upos) if tag not in _MISSING), ""))
        is_punctuation = upos == "PUNCT" or punctuation.is_punctuation(word, tag)
        tokens.append(Token(word, tag, is_punctuation, head if with_heads else 0))
    return tuple(tokens)


def _escaped(text: str) -> str:
    return _SPACES.sub("_", escape(text))


def _word_rows(block: _Block) -> list[_Row]:
    """A multiword token only repeats its words, and an empty node is no part of the basic tree."""
    rows: list[_Row] = []
    width = len(block.columns)
    for line, values in block.rows:
        if len(values) < width or any(values[width:]):
            cause = f"expected {width} columns with tabs between them, found {len(values)}"
            raise InputError(cause, line=line)
        cells = dict(zip(block.columns, values, strict=False))
        expected = str(len(rows) + 1)
        id = cells.get("ID", expected)
        if _RANGE_OR_EMPTY_NODE.fullmatch(id):
            continue
        if id != expected:
            hint = "; a blank line must end each sentence" if id == "1" else ""
            raise InputError(f"expected the ID {expected}, found {id[:40]!r}{hint}", line=line)
        if not cells["FORM"]:
            raise InputError("the FORM column is empty", line=line)
        rows.append((line, cells))
    if not rows:
        raise InputError("the sentence has no words")
    return rows


def _heads(rows: Sequence[_Row]) -> list[int]:
    heads = []
    for line, cells in rows:
        if not _NUMBER.fullmatch(head := cells["HEAD"]) or int(head) > len(rows):
            cause = f"the HEAD must be a number from 0 to {len(rows)}, not {head[:40]!r}"
            raise InputError(cause, line=line)
        heads.append(int(head))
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
