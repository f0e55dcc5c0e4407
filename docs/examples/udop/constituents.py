"""The most frequently learned constituents, after Table 3 of Bod (2009).

    python constituents.py [TREEBANK]

They are set beside the treebank's own constituents, and its most frequent sequences of tags.
"""

import sys
from collections import Counter
from itertools import combinations

import dopframe

corpus = sys.argv[1] if len(sys.argv) > 1 else "travel:train"
gold = dopframe.read_corpus("syntax", corpus, klein_manning=True, tags=True)
model = dopframe.train("syntax", gold, unsupervised=True, representation="plain", estimator="dop1")


def spans(example):
    return {(start, end) for _, start, end in example.tree.spans()}


def all_spans(example):
    return combinations(range(len(example.input) + 1), 2)


def commonest(examples, spans_of):
    counts = Counter(
        " ".join(example.input.tags[start:end])
        for example in examples
        for start, end in sorted(spans_of(example))
        if end - start > 1
    )
    return [f"{tags} ({count})" for tags, count in counts.most_common(10)]


columns = {
    "learned": commonest(model.parse_all(gold, "dop+"), spans),
    "in the treebank": commonest(gold, spans),
    "as a sequence": commonest(gold, all_spans),
}
for row in [columns, *zip(*columns.values(), strict=False)]:
    print("".join(cell.ljust(26) for cell in row).rstrip())
