"""Raw English text to tokens, by the conventions of the Penn Treebank.

NLTK's tokeniser is not used: it takes seconds to import, and breaks web addresses apart.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable

from dopframe_syntax.formats.abbreviations import is_abbreviation

_TYPED = str.maketrans(
    {
        **dict.fromkeys("“”„‟«»", '"'),
        **dict.fromkeys("‘’‚‛‹›ʼ", "'"),
        **dict.fromkeys("‐‑‒−", "-"),
        **dict.fromkeys("—―", "--"),
        **{sign: unicodedata.normalize("NFKC", sign) for sign in "…ﬀﬁﬂﬃﬄﬅﬆ"},
    }
)
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")
_EN_DASH_IN_WORD = re.compile(r"(?<=\w)–(?=\w)")
# Joiners are part of the spelling in some scripts and in emoji, but not beside Latin letters.
_IDLE_JOINER = re.compile(r"(?<![^\x00-\u024f])[\u200c\u200d\ufe00-\ufe0f]+")
_JOINERS = "\u200c\u200d"

_MARK = r"\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe00-\ufe0f\u200c\u200d"
_LETTERS = rf"\w[\w{_MARK}]*+"
_CLITIC = r"(?i:s|m|d|re|ve|ll)\b"
_TOKEN = re.compile(
    rf"""
      (?P<address>
        (?:[a-z]{{2,9}}://|www\.|mailto:|doi:|10\.\d{{4,9}}/
          |[\w-]{{1,63}}+\.(?:com|org|net|edu|gov)/)
        (?:[^\s()<>"]*+\([^\s()<>"]*+\))*+(?:[^\s()<>"]*[^\s()<>".,;:!?'\]}}])?
      )
    | \w[\w.+%'-]{{0,63}}+@\w[\w-]*+(?:\.\w[\w-]*+)+
    | -[LR][RSC]B-
    | (?i:can(?=not\b)|(?:gon|wan)(?=na\b)|got(?=ta\b)|\w+(?=n't\b)|n't\b)
    | (?<=[\w.])'{_CLITIC} | '{_CLITIC}(?!['.-])
    | (?<!\w)'(?:\d\ds?\b(?!')|n'|(?i:em|til|till|cause|tis|twas)\b)
    | (?:[A-Z]{{1,3}}\$|[A-Z](?:\+\+|\#))(?![^\W\d])
    | (?P<word>
        (?:(?<![^\s(\[$£€=<>~])(?:[-+]?\.(?=\d)|[-+](?=\d)|[@\#.](?=[^\W\d])))?
        {_LETTERS}(?:(?:[-./&@]|\.-|(?<=\d)[,:](?=\d)|(?<=\d[eE])\+|'(?!{_CLITIC})){_LETTERS})*
      )
    | \.{{2,}} | \.(?:[ ]\.){{2,}} | -{{2,}} | `` | ''
    | [\U0001f1e6-\U0001f1ff]{{2}} | \S(?:\u200d\S|[{_MARK}\U0001f3fb-\U0001f3ff])*
    """,
    re.VERBOSE,
)
_LAST_STOP = re.compile(r"""\.["')\]}\s]*\Z""")
_OPENING = {'"': "``", "'": "`"}
_CLOSING = {'"': "''", "'": "'"}
_OTHER_SPELLINGS = {"``": '“"«„', "''": '”"»', "`": "‘'", "--": "—–-", "...": "…"}
# Newer treebanks, CRAFT among them, make a token of the hyphen or slash inside a word.
_JOINER = re.compile(r"(?<=\w)([-/])(?=\w)")


def as_typed(text: str) -> str:
    """The text with a typewriter's quotes and dashes, and without what cannot be seen."""
    if not text.isprintable():
        text = "".join(filter(_is_seen, _TERMINAL_COLOUR.sub("", text)))
    if text.isascii():
        return text
    text = _EN_DASH_IN_WORD.sub("-", _IDLE_JOINER.sub("", text))
    return text.replace("–", "--").translate(_TYPED)


def _is_seen(character: str) -> bool:
    is_control = unicodedata.category(character) in ("Cc", "Cf")
    return not is_control or character.isspace() or character in _JOINERS


def tokenise(text: str) -> list[str]:
    """The tokens of one sentence. Its last stop is a token even after an abbreviation."""
    text = as_typed(text)
    last_stop = found.start() if (found := _LAST_STOP.search(text)) else None
    tokens: list[str] = []
    end = 0
    while found := _TOKEN.search(text, end):
        token, (start, end) = found[0], found.span()
        has_stop = text[end : end + 1] == "." and text[end : end + 3] != "..." and end != last_stop
        if found["word"] and has_stop and is_abbreviation(token, text[end + 1 : end + 9]):
            token, end = token + ".", end + 1
        elif token in _OPENING:
            token = (_OPENING if _opens(text, start, tokens) else _CLOSING)[token]
        tokens.append(token.replace(" ", ""))
    return tokens


def _opens(text: str, place: int, tokens: list[str]) -> bool:
    """Whether a quote opens: by what it touches, or else by whether one is open."""
    before, after = text[place - 1 : place].strip(), text[place + 1 : place + 2].strip()
    if before and tokens[-1] not in ("(", "[", "{", "``", "`"):
        return tokens[-1] in ("--", ":", "/", "=") and after.isalnum()
    if after:
        return bool(before) or after not in ",;:!?)"
    quotes = (token for token in reversed(tokens) if token in ("``", "''"))
    return text[place] == '"' and next(quotes, None) != "``"


def as_in_treebank(tokens: Iterable[str], knows: Callable[[str], bool], splits: bool) -> list[str]:
    """Tokens as a treebank spells them, which `knows` its words and perhaps `splits` compounds."""
    words = []
    for token in tokens:
        if knows(token):
            words.append(token)
        elif token in _OTHER_SPELLINGS:
            words.append(next(filter(knows, _OTHER_SPELLINGS[token]), token))
        else:
            words += split_compounds(token) if splits else [token]
    return words


def split_compounds(token: str) -> list[str]:
    is_address = "://" in token or "@" in token or token.startswith("www.")
    return [token] if is_address else _JOINER.split(token)
