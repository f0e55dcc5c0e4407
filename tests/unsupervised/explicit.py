"""U-DOP by its definition: every binary tree is listed, and given to plain enumeration."""

import re
from functools import cache

from hypothesis import strategies as st

import dopframe
from dopframe import Tree
from enumeration import Enumerated, fragments_of

sentences = st.lists(st.sampled_from("abc"), min_size=1, max_size=5).map(tuple)
corpora = st.lists(sentences, min_size=1, max_size=4)
variants = st.fixed_dictionaries(
    {
        "estimator": st.sampled_from(["dop1", "bonnema", "equal-weights"]),
        "max_depth": st.sampled_from([None, None, 1, 2, 3, 4]),
        "word_nodes": st.booleans(),
        "contiguous": st.booleans(),
    }
)


def binary_trees(words, word_nodes=True):
    """From the right-branching tree to the left-branching one."""
    return [Tree("X", words)] if len(words) == 1 else _parts(tuple(words), word_nodes)


@cache
def _parts(words, word_nodes):
    if len(words) == 1:
        return [Tree("X", words) if word_nodes else words[0]]
    return [
        Tree("X", [left, right])
        for split in range(1, len(words))
        for left in _parts(words[:split], word_nodes)
        for right in _parts(words[split:], word_nodes)
    ]


def outline(fragment):
    """Its frontier, with w for a word and s for a site."""
    return fragment.fold(
        lambda node, parts: (
            "".join(
                "w" if isinstance(child, str) else part
                for child, part in zip(node.children, parts, strict=True)
            )
            or "s"
        )
    )


def explicit(corpus, estimator, max_depth, word_nodes, contiguous):
    trees = [tree for words in corpus for tree in binary_trees(words, word_nodes)]
    permitted = None
    if contiguous:
        nodes = {node for tree in trees for node in tree.subtrees()}
        headed = {fragment for node in nodes for fragment, _ in fragments_of(node, max_depth)}
        permitted = {one for one in headed if not re.search("ws+w", outline(one))}
    return Enumerated(trees, estimator, max_depth, permitted)


def trained(corpus, **options):
    return dopframe.train("toy", [list(words) for words in corpus], unsupervised=True, **options)


def known(words, corpus):
    vocabulary = sorted({word for sentence in corpus for word in sentence})
    return tuple(vocabulary["abc".index(word) % len(vocabulary)] for word in words)
