"""Why a tree lost: the first of its objective's criteria on which it differs from the winner."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dopframe.contract.analysis import Analysis
from dopframe.contract.protocols import TIE
from dopframe.contract.representation import Representation
from dopframe.explaining.wording import counted, from_log, number


class _Verdict(NamedTuple):
    """How far a rival is behind on one criterion, and that in words."""

    behind: float
    text: str


#: From the winner and a rival; None if either lacks the figure.
_Criterion = Callable[[Analysis, Analysis], _Verdict | None]


def _fragments(winner: Analysis, rival: Analysis) -> _Verdict | None:
    if winner.shortest is None or rival.shortest is None:
        return None
    if not (more := rival.shortest - winner.shortest):
        return _Verdict(0, "needs as many fragments")
    amount = counted(abs(more), f"{'more' if more > 0 else 'fewer'} fragment")
    return _Verdict(more, f"needs {amount} ({rival.shortest} against {winner.shortest})")


def _by_factor(subject: str, won: float | None, lost: float | None) -> _Verdict | None:
    if won is None or lost is None:
        return None
    if abs(behind := won - lost) <= TIE:
        return _Verdict(0, f"{subject} as probable")
    side = "less" if behind > 0 else "more"
    # Three digits would show so small a factor as 1.
    factor = f"{1 + abs(behind):.10g}"[:12] if abs(behind) < 0.005 else from_log(abs(behind))
    return _Verdict(behind, f"{subject} {side} probable by a factor of {factor}")


def _probability(winner: Analysis, rival: Analysis) -> _Verdict | None:
    return _by_factor("is", winner.log_probability, rival.log_probability)


def _best_derivation(winner: Analysis, rival: Analysis) -> _Verdict | None:
    won, lost = (one.figures.get("derivation_log_probability") for one in (winner, rival))
    return _by_factor("has a best derivation that is", won, lost)


def _rank_sum(winner: Analysis, rival: Analysis) -> _Verdict | None:
    won, lost = (one.figures.get("rank_sum") for one in (winner, rival))
    if won is None or lost is None:
        return None
    if won == lost:
        return _Verdict(0, "has the same rank sum")
    side = "higher" if lost > won else "lower"
    return _Verdict(lost - won, f"has a {side} rank sum ({number(lost)} against {number(won)})")


def _draws(winner: Analysis, rival: Analysis) -> _Verdict | None:
    won, lost = (one.figures.get("estimate") for one in (winner, rival))
    if won is None or lost is None:
        return None
    if won == lost:
        return _Verdict(0, "was drawn as often")
    side, samples = "less" if lost < won else "more", number(winner.figures.get("samples"))
    shares = f"{lost:.1%} against {won:.1%} of {samples} samples"
    return _Verdict(won - lost, f"was drawn {side} often ({shares})")


def _gain(representation: Representation) -> _Criterion:
    cost = representation.constituent_cost

    def criterion(winner: Analysis, rival: Analysis) -> _Verdict | None:
        posteriors, gains = winner.posteriors, []
        for one in (winner, rival):
            assert one._candidate
            held = [
                (name, start, end)
                for node, start, end in one._candidate.tree.spans()
                for name in representation.constituents(node.label)
            ]
            if not all(constituent in posteriors for constituent in held):
                return None
            gains.append(sum(posteriors[constituent] - cost for constituent in held))
        # The objective itself lets likelier edges decide between gains that are this close.
        if abs(behind := gains[0] - gains[1]) < 1e-6:
            return _Verdict(0, "expects as many correct constituents")
        side = "fewer" if behind > 0 else "more"
        charge = f", after a charge of {cost:g} for each that a tree has" if cost else ""
        return _Verdict(behind, f"expects {abs(behind):.3g} {side} correct constituents{charge}")

    return criterion


_CRITERIA: dict[str, Sequence[_Criterion]] = {
    "dop+": (_fragments, _probability),
    "mpp": (_probability, _fragments),
    "mpd": (_best_derivation,),
    "shortest": (_fragments, _rank_sum),
    "sl-dop": (_fragments, _rank_sum, _probability),
    "ls-dop": (_probability, _fragments, _rank_sum),
    "monte-carlo": (_draws,),
}
# Why a tree is missing from an objective's own list, where that list is all that it looked at.
_UNLISTED = {
    "sl-dop": "is not among the n likeliest trees",
    "ls-dop": "is not among the n simplest trees",
    "monte-carlo": "was never drawn",
}


def why_it_lost(
    objective: str,
    winner: Analysis,
    rival: Analysis,
    is_listed: bool,
    representation: Representation,
) -> str:
    """A sentence. `is_listed` says that the rival is on the objective's own list of best trees."""
    if not is_listed and objective in _UNLISTED:
        return _sentence([_UNLISTED[objective]], winner, rival)
    # Cues and views have gains of their own, which the explanation lists span by span.
    is_goodman = objective == "max-constituents" and not hasattr(winner._candidate, "chosen")
    criteria = [_gain(representation)] if is_goodman else _CRITERIA.get(objective, ())
    clauses: list[str] = []
    for criterion in criteria:
        if (verdict := criterion(winner, rival)) is None:
            break
        clauses.append(verdict.text)
        if verdict.behind < 0:
            return f"It {_joined(clauses)}, and would have won had the search reached it."
        if verdict.behind > 0:
            return _sentence(clauses, winner, rival)
    else:
        if criteria:
            return f"It {' and '.join(clauses)}, and loses only the tie-break."
    if not is_listed and objective in _CRITERIA:
        # These list every tree that they reach, and only then is its figure known.
        return _sentence([f"was not reached before {objective} cut off its search"], winner, rival)
    standing = f"is ranked lower by {objective}" if is_listed else f"was passed over by {objective}"
    return _sentence([standing], winner, rival)


def _joined(clauses: Sequence[str]) -> str:
    return " and ".join(clauses[:-1]) + ", but " * (len(clauses) > 1) + clauses[-1]


def _sentence(clauses: Sequence[str], winner: Analysis, rival: Analysis) -> str:
    """It also says if the rival is the likelier tree, which a reader would wonder at."""
    odds = _probability(winner, rival)
    aside = f", although the tree {odds.text}" if odds and odds.behind < 0 else ""
    return f"It {_joined(clauses)}{aside}."
