"""EVALB's summary figures, and tables by label and by sentence length."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from dopframe_syntax.scoring.evalb import MISMATCHED, SKIPPED, Comparison

_LENGTH_STEP = 10


def summarise(comparisons: Sequence[Comparison], cutoff: int) -> dict[str, Any]:
    overall = _summary(comparisons)
    short = _summary([one for one in comparisons if one.length <= cutoff])
    return {
        **{name: overall[name] for name in ("tagging_accuracy", "errors", "skipped")},
        "summary": [
            {"figure": name, "all": overall[name], f"length<={cutoff}": short[name]}
            for name in overall
        ],
        "by_label": _by_label(comparisons),
        "by_length": _by_length(comparisons),
    }


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0


def _bracketing(matched: int, gold: int, predicted: int) -> dict[str, float]:
    return {
        "matched": matched,
        "gold": gold,
        "predicted": predicted,
        "recall": _percent(matched, gold),
        "precision": _percent(matched, predicted),
        "f1": _percent(2 * matched, gold + predicted),
    }


def _totals(comparisons: Sequence[Comparison]) -> dict[str, float]:
    matches = [one.match for one in comparisons]
    return _bracketing(*(sum(match[part] for match in matches) for part in range(3)))


def _summary(comparisons: Sequence[Comparison]) -> dict[str, float]:
    valid = [one for one in comparisons if not one.problem]
    crossing = [one.crossing for one in valid]
    return {
        "sentences": len(comparisons),
        "errors": sum(one.problem == MISMATCHED for one in comparisons),
        "skipped": sum(one.problem == SKIPPED for one in comparisons),
        "valid": len(valid),
        **_totals(valid),
        "complete_match": _percent(sum(len(set(one.match)) == 1 for one in valid), len(valid)),
        "average_crossing": sum(crossing) / max(len(valid), 1),
        "no_crossing": _percent(crossing.count(0), len(valid)),
        "two_or_less_crossing": _percent(sum(count <= 2 for count in crossing), len(valid)),
        "tagging_accuracy": _percent(
            sum(one.right_tags for one in valid), sum(one.words for one in valid)
        ),
    }


def _by_label(comparisons: Sequence[Comparison]) -> list[dict[str, Any]]:
    matched, gold, predicted = Counter[str](), Counter[str](), Counter[str]()
    for one in comparisons:
        found = (one.matched, one.gold, one.predicted)
        for counts, brackets in zip((matched, gold, predicted), found, strict=True):
            counts.update(label for label, _, _ in brackets)
    labels = sorted(gold.keys() | predicted.keys(), key=lambda label: (-gold[label], label))
    return [
        {"label": label, **_bracketing(matched[label], gold[label], predicted[label])}
        for label in labels
    ]


def _by_length(comparisons: Sequence[Comparison]) -> list[dict[str, Any]]:
    groups: dict[int, list[Comparison]] = defaultdict(list)
    for one in comparisons:
        if not one.problem:
            groups[max(one.length - 1, 0) // _LENGTH_STEP * _LENGTH_STEP].append(one)
    return [
        {"length": f"{low + 1}-{low + _LENGTH_STEP}", "sentences": len(group), **_totals(group)}
        for low, group in sorted(groups.items())
    ]
