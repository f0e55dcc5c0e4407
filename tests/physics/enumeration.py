"""Every fragment of a corpus, listed. A tree is a tuple of a label and its premises."""

from collections import Counter
from fractions import Fraction
from itertools import product


def subtrees(tree):
    return [tree, *(below for premise in tree[1:] for below in subtrees(premise))]


def fragments_of(tree, depth):
    """Each fragment with the number of choices that made it. An open node is a bare label."""
    options = [
        [(premise[0], depth != 1)]
        + [(kept, 1 + choices) for kept, choices in fragments_of(premise, depth - 1)]
        for premise in (tree[1:] if depth else ())
    ]
    return [
        ((tree[0], *(part for part, _ in parts)), sum(choices for _, choices in parts))
        for parts in product(*options)
        if depth
    ]


def fragment_weights(trees, estimator, depth):
    nodes = [node for tree in trees for node in subtrees(tree)]
    labels, weights, totals = Counter(node[0] for node in nodes), Counter(), Counter()
    for node in nodes:
        totals[node[0]] += len(fragments_of(node, depth))
    for node in nodes:
        fragments = fragments_of(node, depth)
        for fragment, choices in fragments:
            weights[fragment] += {
                "dop1": Fraction(1, totals[node[0]]),
                "bonnema": Fraction(1, labels[node[0]] * 2**choices),
                "equal-weights": Fraction(1, labels[node[0]] * len(fragments)),
            }[estimator]
    return weights, {label: Fraction(count, len(nodes)) for label, count in labels.items()}
