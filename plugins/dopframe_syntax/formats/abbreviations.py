"""Which English words keep the stop that follows them."""

from __future__ import annotations

import re

#: These stand before something, and so end no sentence.
_LEADING = """
    mr mrs ms messrs mme mlle dr drs prof profs rev fr hon pres gov govs sen sens rep reps amb
    gen col maj capt cmdr lt lieut sgt cpl pvt adm brig supt insp atty mt mts ste
    e.g i.e cf vs viz approx ca"""
_OTHERS = """
    jr sr esq inc corp co cos ltd bros plc assn dept univ inst govt intl natl mfg
    st ave blvd rd hwy apt bldg ft jan feb apr aug sept sep oct nov dec jun jul tue tues thu thur
    thurs fri ala ariz calif colo conn fla ga kan ky md mich minn neb nev okla tenn va vt wis wyo
    etc al ibid resp incl excl misc eds spp subsp figs eq eqs refs vol vols pp
    oz lb lbs hr hrs min mins sec secs yr yrs sq tel"""
#: These are words too, unless they have a capital.
_CAPITALISED = "Mass Miss Ill Ind La Mo Mont Ore Pa Tex Wash Del Ark Mar Mon Wed Sat Sun Fig Ref"
#: These are words too, unless a number follows.
_BEFORE_NUMBERS = "no nos art ch chap sect para p fig ref tab ex op ext est ed max ver"

LEADING = frozenset(_LEADING.split())
_ALWAYS = LEADING | frozenset(_OTHERS.split())
_WITH_CAPITAL = frozenset(_CAPITALISED.split())
_WITH_NUMBER = frozenset(_BEFORE_NUMBERS.split())

# An initial, U.S, Ph.D, or a capitalised word that cannot be pronounced.
_BY_SHAPE = re.compile(
    r"[^\W\d_a-z]|([^\W\d_]{1,2}\.)+[^\W\d_]{1,2}|[B-DF-HJ-NP-TV-Z][b-df-hj-np-tv-xz]+"
)


def is_abbreviation(word: str, following: str) -> bool:
    """`word` is without its last stop, and `following` is the text after that."""
    lower = word.lower()
    if lower in _ALWAYS:
        # MS and CO are not Ms. and Co.
        return word[1:] == lower[1:] or following.lstrip()[:1].islower() or lower in ("mr", "mrs")
    if word in _WITH_CAPITAL or _BY_SHAPE.fullmatch(word) or following[:1] in (",", ";"):
        return True
    return lower in _WITH_NUMBER and following.lstrip()[:1].isdigit()


def may_be_abbreviation(word: str) -> bool:
    """Whether anything that follows could make it one."""
    return is_abbreviation(word, " 1") or is_abbreviation(word, " a")
