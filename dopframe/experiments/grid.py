"""What a comparison varies. Flags, keywords and files all become a `Grid`, and are checked here."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from difflib import get_close_matches
from itertools import product
from math import prod
from pathlib import Path
from types import NoneType
from typing import Any, TypeVar, get_args, get_type_hints
from unicodedata import category

from dopframe.components import choose_components
from dopframe.errors import DopframeError, UsageError
from dopframe.modality import Modality
from dopframe.objectives.choosing import find_objective
from dopframe.options import Options, check_whole
from dopframe.reading import named_corpus
from dopframe.registry import find_modality, registry

T = TypeVar("T")

DEPTHS = (1, 2, 3, None)
OBJECTIVES = ("dop+", "mpp")
MAX_CELLS = 10_000
#: Every field of `Options` is an axis: here with the types that it takes.
OPTION_TYPES: dict[str, tuple[type, ...]] = {
    field.name: get_args(hint) or (hint,)
    for hints in [get_type_hints(Options)]
    for field in fields(Options)
    for hint in [hints[field.name]]
}
#: The axes along which cells share their test items, and so can be compared in pairs.
PAIRED_AXES = (*OPTION_TYPES, "prune", "objective")
SETTINGS = (
    *("title", "modality", "corpus", "train", "test", *PAIRED_AXES),
    *("sample", "max_length", "folds", "split_seed", "against"),
)
_TYPE_NAMES = {int: "a whole number", float: "a number", bool: "true or false", str: "a name"}


class BadSetting(UsageError):
    """Knows its `key`, so that a file's reader can add the line."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Corpora:
    """What to train and test on, as `read_corpus` takes it. None is the modality's default."""

    train: Any = None
    test: Any = None


@dataclass(frozen=True)
class Grid:
    title: str
    modalities: tuple[Modality, ...]
    corpora: tuple[Corpora, ...]
    #: The values on each of `PAIRED_AXES`.
    axes: Mapping[str, tuple[Any, ...]]
    #: How many items to test on: a number, "all", or None for the modality's choice.
    sample: int | str | None
    max_length: int | None
    folds: int | None
    split_seed: int
    #: The axis whose first value the others are tested against, if any axis varies.
    against: str | None

    def points(self) -> Iterator[tuple[Options, bool, str]]:
        """Options, pruning and objective, with all uses of one model together."""
        for *values, prune, objective in product(*(self.axes[name] for name in PAIRED_AXES)):
            yield Options(**dict(zip(OPTION_TYPES, values, strict=True))), prune, objective


def make_grid(settings: Mapping[str, Any]) -> Grid:
    """Check everything that can be checked now: a misspelt name should not fail minutes later."""
    check_keys(settings)

    def read(key: str, check: Callable[[Any], T], default: Any = None) -> T:
        try:
            return check(settings.get(key, default))
        except UsageError as error:
            raise BadSetting(str(error), key) from None

    def axis(key: str, check: Callable[[str, Any], T], default: Any) -> tuple[T, ...]:
        return read(key, lambda values: _distinct(key, values, check), default)

    axes: dict[str, tuple[Any, ...]] = {
        name: axis(name, _option, getattr(Options(), name)) for name in OPTION_TYPES
    }
    axes["prune"] = axis("prune", lambda key, value: _typed(key, value, (bool,)), True)
    axes["objective"] = axis("objective", _objective, OBJECTIVES)
    folds = read("folds", lambda value: _count("folds", value, 2))
    corpora = _corpora(settings)
    kinds = read("modality", lambda names: _modalities(names, corpora, folds), ())
    if (size := prod(map(len, [kinds, corpora, *axes.values()]))) > MAX_CELLS:
        raise BadSetting(f"{size:,} cells are past the limit of {MAX_CELLS:,} a grid")
    _check_names(kinds, axes)
    return Grid(
        title=read("title", _title, ""),
        modalities=kinds,
        corpora=corpora,
        axes=axes,
        sample=read("sample", lambda v: v if v == "all" else _count("sample", v, 1)),
        max_length=read("max_length", lambda value: _count("max_length", value, 1)),
        folds=folds,
        split_seed=read("split_seed", lambda v: _typed("split_seed", v, (int,)), axes["seed"][0]),
        against=read("against", lambda name: _against(name, axes)),
    )


def check_keys(settings: Mapping[str, Any]) -> None:
    for key in settings:
        if key not in SETTINGS:
            close = get_close_matches(str(key), SETTINGS, 1, 0.5)
            hint = f"did you mean {close[0]}?" if close else f"choose from {', '.join(SETTINGS)}"
            raise BadSetting(f"unknown setting {key!r}; {hint}", key)


def corpus_name(corpus: Any) -> str:
    parts = corpus if type(corpus) in (list, tuple) else [corpus]
    if parts and all(map(_is_name, parts)):
        return ", ".join(map(os.fspath, parts))
    return "given examples"


def beside(folder: Path, corpus: Any) -> Any:
    """A corpus as a file in `folder` means it: relative paths start there."""
    if isinstance(corpus, list):
        return [beside(folder, part) for part in corpus]
    is_path = isinstance(corpus, str) and corpus != "-" and not named_corpus(corpus)
    return os.fspath(folder / corpus) if is_path else corpus


def _is_name(part: object) -> bool:
    if isinstance(part, str):
        return not part.lstrip().startswith("(") or os.path.exists(part)
    return isinstance(part, os.PathLike)


def _listed(values: Any) -> list[Any]:
    several = isinstance(values, Sequence | Iterator | set) and not isinstance(values, str)
    return list(values) if several else [values]


def _distinct(key: str, values: Any, check: Callable[[str, Any], T]) -> tuple[T, ...]:
    if not (listed := _listed(values)):
        raise UsageError(f"{key} needs at least one value")
    return tuple(dict.fromkeys(check(key, value) for value in listed))


def _typed(key: str, value: Any, types: tuple[type, ...]) -> Any:
    if type(value) is int and float in types and int not in types:
        return float(value)
    if type(value) not in types:
        expected = [_TYPE_NAMES.get(kind, kind.__name__) for kind in types if kind is not NoneType]
        if NoneType in types:
            expected.append('"default"' if str in types else '"all"')
        raise UsageError(f"{key} takes {' or '.join(expected)}, not {value!r:.60}")
    return value


def _option(name: str, value: Any) -> Any:
    types = OPTION_TYPES[name]
    # TOML has no null.
    if NoneType in types and (value == "default" or (str not in types and value == "all")):
        return None
    value = _typed(name, value, types)
    Options(**{name: value})
    return value


def _objective(key: str, name: Any) -> str:
    find_objective(_typed(key, name, (str,)))
    return str(name)


def _title(value: Any) -> str:
    if any(category(character) == "Cc" for character in _typed("title", value, (str,))):
        raise UsageError(f"a title is one line of text, not {value!r:.60}")
    return str(value)


def _count(key: str, value: Any, least: int) -> int | None:
    if value is None or (value == "all" and key == "max_length"):
        return None
    check_whole(key, value, least, None)
    return int(value)


def _corpora(settings: Mapping[str, Any]) -> tuple[Corpora, ...]:
    if "corpus" not in settings:
        return (Corpora(settings.get("train"), settings.get("test")),)
    if "train" in settings or "test" in settings:
        raise BadSetting("give either corpus, or train and test", "corpus")
    tables = _listed(settings["corpus"])
    if not tables or not all(
        isinstance(table, Mapping) and table and table.keys() <= {"train", "test"}
        for table in tables
    ):
        raise BadSetting('corpus takes tables such as {train = "a", test = "b"}', "corpus")
    corpora = tuple(Corpora(**table) for table in tables)
    names = {
        tuple(part is not None and corpus_name(part) for part in (one.train, one.test))
        for one in corpora
    }
    if len(names) < len(corpora):
        raise BadSetting("two of the corpora have the same name", "corpus")
    return corpora


def _modalities(names: Any, corpora: Sequence[Corpora], folds: int | None) -> tuple[Modality, ...]:
    chosen = (
        name if isinstance(name, Modality) else find_modality(_typed("modality", name, (str,)))
        for name in _listed(names)
    )
    kinds = tuple(dict.fromkeys(chosen))
    if len(kinds) != 1 and any(one.train is not None or one.test is not None for one in corpora):
        raise UsageError("name exactly one modality to compare on corpora of your own")
    for kind, own in product(kinds, corpora):
        train, test = kind.comparison_corpora()
        if (train is None and own.train is None) or (
            test is None and own.test is None and not folds
        ):
            raise UsageError(f"{kind.name} has no default corpora; give --train and --test")
    known = registry().offers("modality").values()
    return kinds or tuple(kind for kind in known if all(kind.comparison_corpora()))


def _check_names(kinds: Sequence[Modality], axes: Mapping[str, Sequence[Any]]) -> None:
    """A name that none of the modalities knows is a mistake; other refusals go to their cells."""
    representations = [{"representation": name} for name in axes["representation"]]
    for key in OPTION_TYPES:
        for name in (value for value in axes[key] if isinstance(value, str)):
            refusals = [
                _refusal(kind, {**representation, key: name})
                for kind in kinds
                for representation in representations
            ]
            if refusals and all(why.startswith(f"unknown {key} ") for why in refusals):
                raise BadSetting(refusals[0], key)


def _refusal(kind: Modality, options: Mapping[str, Any]) -> str:
    try:
        choose_components(kind.name, Options(**options))
    except DopframeError as error:
        return str(error)
    return ""


def _against(name: Any, axes: Mapping[str, Sequence[Any]]) -> str | None:
    if name is None:
        return next((axis for axis in reversed(PAIRED_AXES) if len(axes[axis]) > 1), None)
    if name not in PAIRED_AXES:
        raise UsageError(f"against takes one of {', '.join(PAIRED_AXES)}, not {name!r:.60}")
    return str(name)
