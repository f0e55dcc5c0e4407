"""RNA secondary structure: which bases of a sequence pair up."""

from functools import partial
from itertools import accumulate
from pathlib import Path

import dopframe
from dopframe import Corpus, Example, InputError, Match, Modality, Representation, Tree

BRACKETS = {".": "{}", "(": "(pair {}", ")": "{})"}


def to_tree(bases, dots):
    depths = [0, *accumulate((dot == "(") - (dot == ")") for dot in dots)]
    if len(dots) != len(bases) or set(dots) - set(BRACKETS) or min(depths) < 0 or depths[-1]:
        raise InputError(f"expected {len(bases)} dots and balanced brackets after the sequence")
    parts = (BRACKETS[dot].format(base) for base, dot in zip(bases, dots, strict=True))
    return Tree.from_brackets(f"(rna {' '.join(parts)})")


def to_dots(node, parts):
    dots = "".join("." if len(part) == 1 else part for part in parts)
    return f"({dots[1:-1]})" if node.label == "pair" else dots


def pairs(tree):
    return [(a, b) for node, a, b in tree.spans() if node.label == "pair"] if tree else []


class Rna(Modality):
    formats, text_format = ("dot-bracket", "input"), "dot-bracket"
    measure = "F1 over base pairs"

    def to_input(self, value):
        if not isinstance(value, str) or set(value.strip()) - set("ACGU"):
            raise InputError(f"expected a sequence of A, C, G and U, not {value!r:.40}")
        return super().to_input(list(value.strip()))

    def read_corpus(self, source):
        for number, line in enumerate(source.lines(), 1):
            sequence, _, dots = " ".join(line.split()).partition(" ")
            try:
                if bases := self.to_input(sequence):
                    yield Example(f"{source.stem}/{number}", bases, to_tree(bases, dots))
            except InputError as error:
                yield InputError(error.cause, source.name, number)

    def write(self, examples, format):
        for one in examples:
            dots = f" {one.tree.fold(to_dots)}" if one.tree and format != "input" else ""
            yield f"{''.join(one.input or ())}{dots}\n"

    def match(self, gold, predicted):
        if predicted.tree and predicted.input != gold.input:
            raise InputError(f"the sequence is not that of {gold.id}")
        return {"pair": Match.of(pairs(gold.tree), pairs(predicted.tree))}


class Chains(Representation):
    def encode(self, example):
        return super().encode(example).fold(self.chain)

    def decode(self, tree, input):
        return tree.fold(self.unchain)[0]

    def chain(self, node, parts):
        is_pair, loop = node.label == "pair", []
        inner = parts[1:-1] if is_pair else parts
        if is_pair and len(inner) == 1 and isinstance(inner[0], Tree):
            return Tree("pair", parts)  # A stem goes on.
        for part in reversed(inner):
            loop = [Tree("loop", [Tree("base", [part]) if isinstance(part, str) else part, *loop])]
        return Tree(node.label, [parts[0], *loop, parts[-1]] if is_pair else loop)

    def unchain(self, node, parts):
        flat = [item for part in parts for item in part]
        return flat if node.label in ("loop", "base") else [Tree(node.label, flat)]


@dopframe.hookimpl
def dop_modalities():
    return [Rna("rna", "the base pairs of RNA sequences", "rna:train", "rna:test")]


@dopframe.hookimpl
def dop_corpora():
    for split in ("train", "test"):
        load = partial(dopframe.read_corpus, "rna", Path(__file__).with_name(f"{split}.dbn"))
        yield Corpus(f"rna:{split}", "rna", "Generated folds, not real molecules", load)


@dopframe.hookimpl
def dop_representation(modality, options):
    return Chains() if (modality, options.representation) == ("rna", "refined") else None
