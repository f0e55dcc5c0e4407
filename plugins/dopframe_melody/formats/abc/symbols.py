"""The symbols of a line of ABC music, and how such a line differs from prose."""

from __future__ import annotations

import re
from collections.abc import Container

PITCH = r"(\^\^?|__?|=|)([A-Ga-g])([,']{0,6})"
LENGTH = r"\d{0,5}(?:/{1,7}\d{0,5})?"
_PASSES = r"\d{1,3}(?:[,-]\d{1,3}){0,20}"
_ANNOTATION = r'"[^"]{0,500}"'
# Any run of | [ ] and : is a barline, but a last [ opens a chord, a field or an ending.
_STROKE = r"(?:[|:\]]|\[(?=[|:\]]))"
SYMBOL = re.compile(
    rf"""(?P<note>{PITCH}{LENGTH})
    |(?P<rest>[zx]{LENGTH})
    |(?P<bars_rest>[ZX]\d{{0,3}})
    |(?P<field>\[[A-Za-z]:[^\]]{{0,500}}\])
    |(?P<ending>\[{_PASSES})
    |(?P<bar>(?:\.?(?={_STROKE}{{0,20}}\|){_STROKE}{{1,20}}|(?=[:\[]){_STROKE}{{2,20}})(?:{_PASSES})?)
    |(?P<closing_dots>:(?=(?:\s|{_ANNOTATION}|![^!\s]{{1,40}}!){{0,20}}\[?\|))
    |(?P<opening_dots>:)
    |(?P<chord>(?:\[[^\[\]|]{{1,200}}\]|\+(?!f+\+)[-\d/^_=,'A-Ga-g]{{2,200}}\+){LENGTH})
    |(?P<named_ending>\[{_ANNOTATION})
    |(?P<tuplet>\([2-9](?::\d{{0,2}}){{0,2}}|\(1[0-3]:\d{{1,2}}(?::\d{{0,2}})?)
    |(?P<slur>[()])
    |(?P<tie>-)
    |(?P<broken>>{{1,3}}|<{{1,3}})
    |(?P<grace>\{{[^{{}}]{{0,200}}\}})
    |(?P<annotation>{_ANNOTATION})
    |(?P<decoration>![^!\s|]{{1,40}}!|\+[^+\s|]{{1,40}}\+
        |!(?=[^!|]*(?:[a-z][h-w]|[h-w][a-z]))[\w.][\w. ]{{1,40}}!)
    |(?P<overlay>&)
    |(?P<letter>[H-Wh-w~])
    |(?P<reserved>[\#;?@])
    |(?P<ignored>y{LENGTH}|[\s`.$!*])""",
    re.VERBOSE,
)

#: The standard's one-letter decorations, and the customary slide and roll.
DECORATIONS = dict.fromkeys("LMOPSTuvJR~", "") | {"H": "fermata"}

_NOT_MUSIC = re.compile(r'"[^"]*"|![^!|]*!|\+[^+\s|]*\+|\[[A-Za-z]:[^\]]{0,500}\]')
_WORD = re.compile(r"(?<![A-Za-z])[A-Z]?[a-z]+(?![A-Za-z])")


def find_word(line: str, defined: Container[str] = DECORATIONS) -> re.Match[str] | None:
    """The first word of prose. All words spell notes and decorations, but music seldom has two
    unknown decorations in a row, or one with nothing after it."""
    line = _NOT_MUSIC.sub(lambda found: '"' * len(found[0]), line)
    for word in _WORD.finditer(line):
        unknown = "".join(
            c if "h" <= c.lower() <= "w" and c not in defined else " " for c in word[0]
        )
        dangles = unknown[-1] != " " and line[word.end() : word.end() + 1] in ("", " ", ":", ",")
        if len(word[0]) > 1 and (dangles or re.search(r"[io]\w|\w[io]", unknown)):
            return word
    return None


def is_music(line: str) -> bool:
    """Whether a line could be music from end to end."""
    return not find_word(line) and not SYMBOL.sub("", line.removesuffix("\\"))
