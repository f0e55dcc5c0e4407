"""Choosing utterances by who spoke them."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from dopframe import UsageError

#: The roles and codes of CHILDES. Those that say nothing of age, such as Playmate, are in neither.
GROUPS = {
    "child": {"target_child", "child", "chi"},
    "adult": {
        *("adult", "target_adult", "mother", "father", "parent", "grandmother", "grandfather"),
        *("aunt", "uncle", "relative", "investigator", "caretaker", "caregiver", "babysitter"),
        *("teacher", "nurse", "doctor", "therapist", "adu", "mot", "fat", "grm", "grf", "inv"),
    },
}


def is_meant(name: str, speaker: Sequence[str]) -> bool:
    """`speaker` is a role, a name or both. A group goes by the first."""
    known = [part.casefold() for part in speaker]
    name = name.casefold()
    return name in known or bool(known and known[0] in GROUPS.get(name, ()))


def check_present(names: Sequence[str], speakers: Collection[Sequence[str]]) -> None:
    present = sorted({part for speaker in speakers for part in speaker})
    if not present:
        raise UsageError(
            "--speaker needs CoNLL-U with speaker_role or speaker comments, and the data has none"
        )
    for name in names:
        if not any(is_meant(name, speaker) for speaker in speakers):
            raise UsageError(f"unknown speaker {name!r}; the data has {', '.join(present)}")
