"""Kernels that find the patterns which fit an input, and count them in the corpus's forests.

A pattern is some leading sites, a *core* that begins and ends with a word, and some trailing sites.
Cores grow a word at a time, each with the passages of the corpus that it matches. The sites around
a core need no search: their count depends only on how many tokens lie on either side.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dopframe.support.arrays import Floats, Ints, Longs
from dopframe.support.jit import inline, kernel, step
from dopframe.unsupervised.fragments.forests import WILDCARD, Text

#: The symbol of a site. The input's distinct tokens have the symbols from 1 on.
SITE = 0
#: No such pattern. The empty pattern has the number 0, and is nobody's child.
ABSENT = 0
# What `find_patterns` returns in place of a size.
TOO_MANY, NO_ROOM = -1, -2
# The members of `Search.state`.
_SIZE, _USED, _WORK, _FRAMES = range(4)


class Trie(NamedTuple):
    """Patterns, each of which extends its parent by one symbol."""

    child: Ints
    parent: Ints
    symbol: Ints
    leaves: Ints
    sites: Ints
    #: One bit for each position of the input at which the pattern can end.
    ends: Longs
    #: How much of the bottom level of the deepest permitted fragment it takes up.
    load: Longs
    #: How often the corpus has any one fragment with the pattern.
    tally: Floats


class Wanted(NamedTuple):
    """An input, and the limits on its patterns."""

    length: int
    #: For each symbol, its word and one bit for each position that has it.
    words: Ints
    positions: Longs
    narrowest: int
    contiguous: bool
    max_load: int
    max_sites: int
    max_work: int


class Search(NamedTuple):
    """Scratch space. A passage runs from `first` to `last`, both included."""

    first: Ints
    last: Ints
    ways: Floats
    #: A stack of cores: the range of their passages, and their pattern for each count of leading
    #: sites.
    ranges: Longs
    cores: Ints
    state: Longs


@kernel
def find_patterns(
    text: Text,
    weight: Floats,
    bare: Floats,
    fillings: Floats,
    surroundings: Floats,
    wanted: Wanted,
    trie: Trie,
    search: Search,
) -> int:
    """Fill the trie and return its size. `bare[k]` is the count of k sites and nothing else."""
    state, longest = search.state, surroundings.shape[2]
    state[:] = 0
    state[_SIZE] = 1
    trie.child[0] = ABSENT
    trie.parent[0] = trie.symbol[0] = trie.leaves[0] = trie.sites[0] = trie.load[0] = 0
    trie.ends[0], trie.tally[0] = (2 << wanted.length) - 1, 0
    # `[j, k]`: the pattern of j sites, the current core, and k sites.
    around = np.zeros((longest + 1, longest + 1), np.int32)
    room, rooms = np.zeros((longest, longest)), np.empty((longest * longest, 2), np.int64)
    matches = np.empty((len(search.first), 2), np.int32)
    for sites in range(1, longest + 1):
        if bare[sites] == 0 or not _fits(trie, wanted, around[sites - 1, 0], SITE):
            break
        around[sites, 0] = _extend(trie, wanted, state, around[sites - 1, 0], SITE)
        trie.tally[around[sites, 0]] = bare[sites] if sites > 1 else 0
    for symbol in range(1, len(wanted.words)):
        _seed(text, weight, wanted, trie, search, around, symbol)
    while state[_FRAMES] and state[_SIZE] > 0:
        state[_FRAMES] -= 1
        begin, end = search.ranges[state[_FRAMES]]
        state[_USED] = end
        n_rooms = _tally(text, search, begin, end, room, rooms)
        _surround(surroundings, wanted, trie, search, room, rooms[:n_rooms], around)
        for symbol in range(1, len(wanted.words)):
            _grow(text, fillings, wanted, trie, search, begin, end, around, symbol, matches)
        if state[_WORK] > wanted.max_work:
            return TOO_MANY
    return int(state[_SIZE])


@inline
def _ends(trie: Trie, wanted: Wanted, pattern: int, symbol: int) -> int:
    ends = int(trie.ends[pattern])
    if symbol != SITE:
        return (ends & int(wanted.positions[symbol])) << 1
    return -((ends & -ends) << wanted.narrowest) & ((2 << wanted.length) - 1)


@inline
def _load(trie: Trie, wanted: Wanted, pattern: int, symbol: int) -> int:
    """A word under a node of its own takes an aligned pair of places (Kraft's inequality)."""
    load = int(trie.load[pattern])
    return load + 1 if symbol == SITE or wanted.narrowest > 1 else load + (load & 1) + 2


@step
def _fits(trie: Trie, wanted: Wanted, pattern: int, symbol: int) -> bool:
    is_bare = symbol == SITE and trie.sites[pattern] == trie.leaves[pattern]
    # Fragments of depth 1 are exempt from the limit on sites.
    most = max(wanted.max_sites, 2) if is_bare else wanted.max_sites
    return bool(
        _ends(trie, wanted, pattern, symbol) != 0
        and _load(trie, wanted, pattern, symbol) <= wanted.max_load
        and trie.sites[pattern] + (symbol == SITE) <= most
    )


@step
def _extend(trie: Trie, wanted: Wanted, state: Longs, pattern: int, symbol: int) -> int:
    new = int(state[_SIZE])
    if new < 0 or new == len(trie.parent):
        state[_SIZE] = min(new, TOO_MANY)
        return ABSENT
    state[_SIZE] += 1
    for other in range(trie.child.shape[1]):
        trie.child[new, other] = ABSENT
    trie.child[pattern, symbol], trie.parent[new], trie.symbol[new] = new, pattern, symbol
    trie.leaves[new] = trie.leaves[pattern] + 1
    trie.sites[new] = trie.sites[pattern] + (symbol == SITE)
    trie.ends[new] = _ends(trie, wanted, pattern, symbol)
    trie.load[new] = _load(trie, wanted, pattern, symbol)
    trie.tally[new] = 0
    return new


@inline
def _append(search: Search, first: int, last: int, ways: float) -> None:
    at = search.state[_USED]
    if at == len(search.first):
        search.state[_SIZE] = NO_ROOM
        return
    search.first[at], search.last[at], search.ways[at] = first, last, ways
    search.state[_USED] += 1


@step
def _seed(
    text: Text,
    weight: Floats,
    wanted: Wanted,
    trie: Trie,
    search: Search,
    around: Ints,
    symbol: int,
) -> None:
    """Push the core that is one word."""
    word, begin = wanted.words[symbol], search.state[_USED]
    low, high = 0, len(text.places) if word == WILDCARD else 0
    if word >= 0:
        low, high = text.word_start[word], text.word_start[word + 1]
    for index in range(low, high):
        place = text.places[index]
        if weight[text.owner[place]] > 0:
            _append(search, place, place, weight[text.owner[place]])
    _push(text, wanted, trie, search, begin, around, 0, symbol, True)


@step
def _push(
    text: Text,
    wanted: Wanted,
    trie: Trie,
    search: Search,
    begin: int,
    around: Ints,
    gap: int,
    symbol: int,
    is_first: bool,
) -> None:
    """Make a core of the passages from `begin` on: the current core, `gap` sites and a word."""
    state, frame = search.state, search.state[_FRAMES]
    if begin == state[_USED]:
        return
    before = 0
    for passage in range(begin, state[_USED]):
        first = search.first[passage]
        before = max(before, first - text.start[text.owner[first]])
    is_used = False
    for sites in range(len(around)):
        pattern, search.cores[frame, sites] = around[sites, gap], ABSENT
        exists = pattern != ABSENT or (is_first and sites == 0)
        if exists and sites * wanted.narrowest <= before and _fits(trie, wanted, pattern, symbol):
            search.cores[frame, sites] = _extend(trie, wanted, state, pattern, symbol)
            is_used = True
    if is_used:
        search.ranges[frame, 0], search.ranges[frame, 1] = begin, state[_USED]
        state[_FRAMES] += 1
    else:
        state[_USED] = begin


@step
def _tally(text: Text, search: Search, begin: int, end: int, room: Floats, rooms: Longs) -> int:
    """Sum a core's passages by the number of tokens to their left and right; list those pairs."""
    n_rooms = 0
    for passage in range(begin, end):
        owner = text.owner[search.first[passage]]
        left = search.first[passage] - text.start[owner]
        right = text.start[owner + 1] - 1 - search.last[passage]
        if room[left, right] == 0:
            rooms[n_rooms, 0], rooms[n_rooms, 1] = left, right
            n_rooms += 1
        room[left, right] += search.ways[passage]
    return n_rooms


@step
def _surround(
    surroundings: Floats,
    wanted: Wanted,
    trie: Trie,
    search: Search,
    room: Floats,
    rooms: Longs,
    around: Ints,
) -> None:
    """Count the patterns of the core that was popped last, note them in `around`, clear `room`."""
    state = search.state
    for before in range(len(around)):
        pattern = search.cores[state[_FRAMES], before]
        if pattern == ABSENT and around[before, 0] == ABSENT:
            continue
        for after in range(len(around)):
            count = 0.0
            if pattern != ABSENT and (after == 0 or _fits(trie, wanted, pattern, SITE)):
                for index in range(len(rooms)):
                    left, right = rooms[index, 0], rooms[index, 1]
                    count += room[left, right] * surroundings[before, after, left, right]
            if count == 0:
                pattern = ABSENT
            elif after:
                pattern = _extend(trie, wanted, state, pattern, SITE)
            trie.tally[pattern] = count if pattern != ABSENT else 0
            around[before, after] = pattern
    for index in range(len(rooms)):
        room[rooms[index, 0], rooms[index, 1]] = 0


@step
def _can_follow(wanted: Wanted, trie: Trie, around: Ints, gap: int, symbol: int) -> bool:
    for sites in range(len(around)):
        if around[sites, gap] != ABSENT and _fits(trie, wanted, around[sites, gap], symbol):
            return True
    return False


@step
def _grow(
    text: Text,
    fillings: Floats,
    wanted: Wanted,
    trie: Trie,
    search: Search,
    begin: int,
    end: int,
    around: Ints,
    symbol: int,
    matches: Ints,
) -> None:
    """Push each core that is the current one, some sites or none, and the symbol."""
    n_matches = -1
    for gap in range(1 if wanted.contiguous else len(around)):
        if not _can_follow(wanted, trie, around, gap, symbol):
            continue
        if n_matches < 0:
            n_matches = _later(text, wanted, search, begin, end, wanted.words[symbol], matches)
        fresh = same_first = search.state[_USED]
        for match in range(n_matches):
            passage, place = matches[match, 0], matches[match, 1]
            ways = search.ways[passage] * fillings[place - search.last[passage] - 1, gap]
            if ways > 0:
                same_first = _merge(search, same_first, search.first[passage], place, ways)
        search.state[_WORK] += n_matches
        _push(text, wanted, trie, search, fresh, around, gap, symbol, False)


@step
def _later(
    text: Text, wanted: Wanted, search: Search, begin: int, end: int, word: int, matches: Ints
) -> int:
    """List each passage with each later place of its input that has the word."""
    size = 0
    for passage in range(begin, end):
        last = search.last[passage]
        past = text.start[text.owner[last] + 1]
        past = min(past, last + 2) if wanted.contiguous else past
        if size + past - last > len(matches):
            search.state[_SIZE] = NO_ROOM
            return 0
        search.state[_WORK] += past - last
        for place in range(last + 1, past):
            matches[size, 0], matches[size, 1] = passage, place
            size += word == WILDCARD or text.tokens[place] == word
    return size


@inline
def _merge(search: Search, same_first: int, first: int, last: int, ways: float) -> int:
    """Add to a passage. Those with one first token are neighbours, from `same_first` on."""
    used = int(search.state[_USED])
    if same_first < used and search.first[same_first] != first:
        same_first = used
    for passage in range(same_first, used):
        if search.last[passage] == last:
            search.ways[passage] += ways
            return same_first
    _append(search, first, last, ways)
    return same_first
