"""From fragments that fit a forest to its best distinct trees, each with its best derivation."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dopframe.arrays import Floats
from dopframe.substitution.binarise import NONE
from dopframe.substitution.forest import LEFT, PARENT, RIGHT, Forest, edge_digests
from dopframe.substitution.pieces import N_PIECES, Pieces

# Per item: how many ties are kept, and how many derivations are tried for each tree wanted.
_MOST_TIES, _TRIES = 100, 100


class Piece(NamedTuple):
    item: int
    node: int
    edges: list[int]
    sites: list[int]
    score: float
    digest: int


class Derived(NamedTuple):
    """A fragment and the derivations at its sites. Equal trees have equal digests."""

    score: float
    digest: int
    piece: Piece
    parts: tuple[Derived, ...]

    def pieces(self) -> Iterator[Piece]:
        pending = [self]
        while pending:
            derived = pending.pop()
            yield derived.piece
            pending += derived.parts


class DistinctTrees:
    """Going up, each item keeps the `count` best trees within its room, and their ties."""

    def __init__(
        self, forest: Forest, found: Sequence[Pieces], room: Floats, count: int, tie: float
    ) -> None:
        self._count, self._tie = count, tie
        #: Whether a tree was left out for want of room, and for want of time.
        self.left_out = self.cut_off = False
        self._trees: dict[int, list[Derived]] = {}
        for item, pieces in sorted(_by_item(forest, found, room).items()):
            self._trees[item] = self._best_at(list(pieces.values()), float(room[item]))
        self.best = self._trees[len(forest.items) - 1]

    def _best_at(self, pieces: list[Piece], room: float) -> list[Derived]:
        floor = max(piece.score for piece in pieces) - room
        # A negated score, a piece, the ranks at its sites, and the first site that may still move.
        queue = [(-one.score, n, (0,) * len(one.sites), 0) for n, one in enumerate(pieces)]
        heapq.heapify(queue)
        trees: dict[int, Derived] = {}
        for _ in range(len(pieces) + _TRIES * self._count + 10 * _MOST_TIES):
            if not queue or -queue[0][0] < floor:
                self.left_out |= bool(queue)
                return list(trees.values())
            if len(trees) == self._count + _MOST_TIES:
                break
            cost, number, ranks, first = heapq.heappop(queue)
            piece = pieces[number]
            below = [self._trees[site] for site in piece.sites]
            parts = tuple(map(list.__getitem__, below, ranks))
            digest = piece.digest + sum(part.digest for part in parts)
            if digest not in trees:
                trees[digest] = Derived(-cost, digest, piece, parts)
                if len(trees) == self._count:
                    floor = max(floor, -cost - self._tie)
            for site in range(first, len(ranks)):
                if (rank := ranks[site] + 1) < len(below[site]):
                    loss = parts[site].score - below[site][rank].score
                    moved = (*ranks[:site], rank, *ranks[site + 1 :])
                    heapq.heappush(queue, (cost + loss, number, moved, site))
        self.cut_off = True
        return list(trees.values())


def _by_item(
    forest: Forest, found: Sequence[Pieces], room: Floats
) -> dict[int, dict[tuple[int, ...], Piece]]:
    rows, digests = forest.edges.tolist(), edge_digests(forest).tolist()
    has_edges = (forest.edge_start[1:] > forest.edge_start[:-1]).tolist()
    by_item: dict[int, dict[tuple[int, ...], Piece]] = defaultdict(dict)
    for pieces in found:
        size = pieces.tally[N_PIECES]
        starts = pieces.start[: size + 1].tolist()
        listing = pieces.edges[: starts[-1]].tolist()
        for number, score in enumerate(pieces.score[:size].tolist()):
            edges = listing[starts[number] : starts[number + 1]]
            item = rows[edges[0]][PARENT]
            if room[item] >= 0 and (key := tuple(edges)) not in by_item[item]:
                kept = {NONE, *(rows[edge][PARENT] for edge in edges)}
                children = (rows[edge][side] for edge in edges for side in (LEFT, RIGHT))
                sites = [child for child in children if child not in kept and has_edges[child]]
                digest = sum(digests[edge] for edge in edges)
                node = int(pieces.node[number])
                by_item[item][key] = Piece(item, node, edges, sites, score, digest)
    return by_item
