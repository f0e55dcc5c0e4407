"""DOP by its definitions: list every fragment, and compute in fractions. The engine's yardstick."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import product

from dopframe import Tree


class TooMany(Exception):
    """There are more trees than a quick test should list."""


MOST_TREES = 300


def fragments_of(node, depth):
    """Each fragment rooted at a node, with how many free choices between keep and cut it took."""
    choices = []
    for child in node.children:
        if isinstance(child, str):
            choices.append([(child, 0)])
        elif depth == 1:
            choices.append([(Tree(child.label), 0)])
        else:
            kept = [(part, n + 1) for part, n in fragments_of(child, depth and depth - 1)]
            choices.append([(Tree(child.label), 1), *kept])
    return [
        (Tree(node.label, [part for part, _ in parts]), sum(n for _, n in parts))
        for parts in product(*choices)
    ]


def sites(fragment, tree):
    """The subtrees of `tree` at the open sites of a fragment that fits it."""
    if not fragment.children:
        return [tree]
    pairs = zip(fragment.children, tree.children, strict=True)
    return [site for part, child in pairs if isinstance(part, Tree) for site in sites(part, child)]


def is_rule(fragment):
    return all(isinstance(child, str) or not child.children for child in fragment.children)


class Enumerated:
    def __init__(self, corpus, estimator, depth, permitted=None):
        """`permitted` is a set of fragments; those of depth 1 are permitted in any case."""
        self.depth = depth
        nodes = [node for tree in corpus for node in tree.subtrees()]
        self.weight, self.count = defaultdict(Fraction), Counter()
        for node in nodes:
            headed = [
                (fragment, choices)
                for fragment, choices in fragments_of(node, depth)
                if permitted is None or fragment in permitted or is_rule(fragment)
            ]
            for fragment, choices in headed:
                self.count[fragment] += 1
                share = {"dop1": 1, "bonnema": 2**choices, "equal-weights": len(headed)}[estimator]
                self.weight[fragment] += Fraction(1, share)
        totals = Counter()
        for fragment, weight in self.weight.items():
            totals[fragment.label] += weight
        self.weight = {one: weight / totals[one.label] for one, weight in self.weight.items()}
        roots = Counter(tree.label for tree in corpus)
        self.root_weight = {label: Fraction(n, len(corpus)) for label, n in roots.items()}
        self.rules = list(dict.fromkeys(fragments_of(node, 1)[0][0] for node in nodes))
        self._derive = cache(self._derive)
        self._trees = cache(self._trees)
        self._best = cache(self._best)
        self.rank = cache(self.rank)

    def rank(self, fragment):
        counts = {n for other, n in self.count.items() if other.label == fragment.label}
        return 1 + sum(n > self.count[fragment] for n in counts)

    def likeliest_derivation(self, tree):
        return self._best(tree)[0] * self.root_weight[tree.label]

    def simplest_derivation(self, tree):
        """Its length and its sum of ranks."""
        return self._best(tree)[1]

    def _best(self, tree):
        probabilities, costs = [], []
        for fragment, _ in fragments_of(tree, self.depth):
            if fragment in self.weight:
                below = [self._best(site) for site in sites(fragment, tree)]
                probabilities.append(self.weight[fragment] * math.prod(p for p, _ in below))
                parts = [(1, self.rank(fragment)), *(cost for _, cost in below)]
                costs.append(tuple(map(sum, zip(*parts, strict=True))))
        return max(probabilities), min(costs)

    def score(self, tree):
        """The probability and shortest derivation; (0, None) if there is none."""
        probability, shortest = self._derive(tree)
        probability *= self.root_weight.get(tree.label, 0)
        return probability, shortest if probability else None

    def _derive(self, tree):
        total, lengths = Fraction(0), []
        for fragment, _ in fragments_of(tree, self.depth):
            probability, length = self.weight.get(fragment, 0), 1
            for site in sites(fragment, tree) if probability else []:
                below, steps = self._derive(site)
                probability, length = probability * below, length + (steps or 0)
            if probability:
                total += probability
                lengths.append(length)
        return total, min(lengths, default=None)

    def trees(self, words, longest_chain):
        """Every tree of the words whose unary chains have at most so many steps."""
        words = tuple(words)
        return [
            tree
            for label in self.root_weight
            for tree in self._trees(label, words, longest_chain, longest_chain)
        ]

    def _trees(self, label, words, steps_left, longest_chain):
        found = []
        for rule in self.rules:
            if rule.label != label:
                continue
            if len(rule.children) > 1 or isinstance(rule.children[0], str):
                sequences = self._sequences(rule.children, words, longest_chain)
                found += [Tree(label, children) for children in sequences]
            elif steps_left:
                below = self._trees(rule.children[0].label, words, steps_left - 1, longest_chain)
                found += [Tree(label, [child]) for child in below]
        if len(found) > MOST_TREES:
            raise TooMany
        return found

    def _sequences(self, parts, words, longest_chain):
        if not parts:
            return [] if words else [()]
        sequences = []
        for split in range(1, len(words) - len(parts) + 2):
            if rests := self._sequences(parts[1:], words[split:], longest_chain):
                if isinstance(parts[0], str):
                    firsts = [parts[0]] if words[:split] == (parts[0],) else []
                else:
                    firsts = self._trees(
                        parts[0].label, words[:split], longest_chain, longest_chain
                    )
                sequences += [(first, *rest) for first in firsts for rest in rests]
        return sequences
