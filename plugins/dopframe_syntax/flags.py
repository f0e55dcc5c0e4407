"""The flags of the syntax modality, and the values and combinations that they allow."""

from __future__ import annotations

from collections.abc import Set
from typing import Any

from dopframe import Flag, UsageError
from dopframe_syntax.formats.lemmas import LEAVES
from dopframe_syntax.scoring.baselines import BASELINES
from dopframe_syntax.sentence import MAX_WORDS

_READING = ("train", "parse", "score", "eval", "convert", "compare")
_MODELLING = ("train", "score", "compare")
_SCORING = ("eval", "compare")

FLAGS = (
    Flag("tags", "use the given tags: a treebank's, or word/TAG.", (*_MODELLING, "parse")),
    Flag("tokenize", "each line is a sentence of raw English text.", ("parse",)),
    Flag("prose", "running English text: split it into sentences, and tokenise.", ("parse",)),
    Flag(
        "leaves",
        "what the leaves of brackets hold. Guessed by default.",
        _READING,
        "|".join(LEAVES),
    ),
    Flag("function_tags", "keep function tags and indices.", (*_MODELLING, "convert")),
    Flag("no_punctuation", "remove punctuation.", _READING),
    Flag("max_length", "leave out sentences of more than N words.", _READING, "N"),
    Flag("klein_manning", "--no-punctuation, --max-length 10 and unlabelled scores.", _READING),
    Flag("speaker", "only these speakers of CoNLL-U, or child or adult.", _READING, "ROLE[,ROLE]"),
    Flag("flat", "do not binarise the trees of CoNLL-U.", (*_MODELLING, "eval", "convert")),
    Flag("param", "an EVALB parameter file, in place of COLLINS.prm.", ("eval",), "FILE"),
    Flag("evalb", "leave out the sentences that EVALB leaves out.", ("eval",)),
    Flag("unlabelled", "score sets of spans, as Klein and Manning do.", _SCORING),
    Flag("binarise", "--unlabelled, with binarised gold trees for the headline.", _SCORING),
    Flag(
        "baseline", "give each sentence a binary tree by rule.", ("convert",), "|".join(BASELINES)
    ),
    Flag("seed", "for --baseline random. Default: 0.", ("convert",), "S"),
)

_SPAN_SCORES = ("unlabelled", "klein_manning", "binarise")
_EXCLUDED = {
    "param": _SPAN_SCORES,
    "evalb": (*_SPAN_SCORES, "no_punctuation", "max_length", "speaker", "leaves"),
    "prose": ("tags",),
}
_CHOICES = {"baseline": BASELINES, "leaves": LEAVES}


def checked(name: str, value: Any) -> Any:
    """A flag's value as the modality keeps it; the command line gives all of them as text."""
    if value is None:
        return None
    if name == "max_length" and not 1 <= (value := _whole_number(name, value)) <= MAX_WORDS:
        raise UsageError(f"--max-length must lie between 1 and {MAX_WORDS}, not {value}")
    if name == "seed":
        return _whole_number(name, value)
    if name == "speaker":
        return _speakers(value)
    if name in _CHOICES and value not in _CHOICES[name]:
        raise UsageError(f"unknown {name} {value!r}; choose from {', '.join(_CHOICES[name])}")
    return value


def check_together(given: Set[str]) -> None:
    for one, others in _EXCLUDED.items():
        for other in others:
            if {one, other} <= given:
                raise UsageError(f"{_spelled(one)} cannot go with {_spelled(other)}")


def _spelled(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _whole_number(name: str, value: Any) -> int:
    try:
        return int(str(value))
    except ValueError:
        raise UsageError(f"{_spelled(name)} takes a whole number, not {value!r}") from None


def _speakers(value: Any) -> tuple[str, ...]:
    parts = value if isinstance(value, list | tuple | set) else str(value).split(",")
    if not (names := tuple(filter(None, (str(part).strip() for part in parts)))):
        raise UsageError("--speaker takes one role or more, with commas between them")
    return names
