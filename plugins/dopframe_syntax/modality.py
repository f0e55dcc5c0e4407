"""Sentences and treebanks: how they are read, written and scored."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from dopframe import Example, Flag, InputError, Match, Modality, Source, Tree, UsageError
from dopframe_syntax import craft
from dopframe_syntax.evalb import Comparison, Parameters, compare_trees, read_parameters
from dopframe_syntax.report import report
from dopframe_syntax.sentence import Sentence, split_tagged, tagged_words
from dopframe_syntax.tokeniser import tokenise
from dopframe_syntax.treebank import TOP, clean, read_treebank, read_trees, to_tree

#: The node under the root of a tree that stands in for an analysis.
NO_PARSE = "NOPARSE"


class Syntax(Modality):
    max_length = 500
    formats = ("brackets", "input", "tagged", "tree", "svg")
    measure = "labelled F1 without punctuation, from words alone"
    sample_size = 200
    flags = (
        Flag("tags", "each token is word/TAG, and the tree keeps that tag.", ("parse",)),
        Flag("tokenize", "each line is a sentence of raw English text.", ("parse",)),
        Flag("function_tags", "keep function tags and indices.", ("train", "score", "convert")),
        Flag("param", "an EVALB parameter file, in place of COLLINS.prm.", ("eval",), "FILE"),
        Flag("evalb", "leave out the sentences that EVALB leaves out.", ("eval",)),
    )
    tags = tokenize = function_tags = evalb = False
    param: str | None = None

    def __init__(self) -> None:
        super().__init__("syntax", "sentences with phrase-structure trees", "travel:train")
        self._read_parameters: dict[str | None, Parameters] = {}

    def comparison_corpora(self) -> tuple[str, str]:
        # CRAFT's test split is left for final figures, which users ask for by name.
        fetched = craft.is_fetched("train") and craft.is_fetched("dev")
        return ("craft:train", "craft:dev") if fetched else ("travel:train", "travel:test")

    def read_corpus(self, source: Source) -> Iterator[Example | InputError]:
        return _as_written(source) if self.evalb else read_treebank(source, self.function_tags)

    def to_example(self, value: Any, id: str) -> Example:
        return Example(id, *clean(to_tree(value), self.function_tags))

    def to_input(self, value: Any) -> Sentence:
        if isinstance(value, Sentence):
            return value
        if self.tags and self.tokenize:
            raise UsageError("--tags needs tokens, so it cannot go with --tokenize")
        if isinstance(value, list | tuple) and value and all(map(_is_pair, value)):
            words, tags = zip(*value, strict=True)
            return Sentence(super().to_input(words), super().to_input(tags))
        if self.tokenize and isinstance(value, str):
            return Sentence(super().to_input(tokenise(value)), raw=True)
        tokens = super().to_input(value)
        return split_tagged(tokens) if self.tags else Sentence(tokens)

    def fallback(self, input: Sentence) -> Tree | None:
        tags = input.tags or ["X"] * len(input.words)
        leaves = [Tree(tag, [word]) for word, tag in zip(input.words, tags, strict=True)]
        return Tree(TOP, [Tree(NO_PARSE, leaves)]) if leaves else None

    def write(self, examples: Iterable[Example], format: str) -> Iterator[str | bytes]:
        if format == "svg":
            trees = [example.tree for example in examples if example.tree]
            if len(trees) != 1:
                raise UsageError(f"an SVG file holds one tree, and there are {len(trees)}")
            yield f"{trees[0].svg()}\n"
            return
        for example in examples:
            tagged = tagged_words(example.tree) if example.tree and format != "brackets" else []
            if format == "input":
                yield " ".join(word for word, _ in tagged) + "\n"
            elif format == "tagged":
                yield " ".join(f"{word}/{tag}" for word, tag in tagged) + "\n"
            elif format == "tree":
                yield f"{example.tree.draw() if example.tree else ''}\n\n"
            else:
                yield f"{example.tree or ''}\n"

    def match(self, gold: Example, predicted: Example) -> Mapping[str, Match]:
        comparison = self._compare(gold, predicted)
        return {"bracket": comparison.match} if comparison and not comparison.problem else {}

    def details(self, pairs: Sequence[tuple[Example, Example]]) -> Mapping[str, Any]:
        comparisons = [found for pair in pairs if (found := self._compare(*pair))]
        return report(comparisons, self._parameters.cutoff)

    def _compare(self, gold: Example, predicted: Example) -> Comparison | None:
        if gold.tree:
            return compare_trees(gold.tree, predicted.tree, self._parameters, self.evalb)
        if predicted.tree:
            raise InputError("the gold tree is missing", gold.source, gold.line)
        return None

    @property
    def _parameters(self) -> Parameters:
        if self.param not in self._read_parameters:
            read = read_parameters(Source.open(self.param)) if self.param else Parameters()
            self._read_parameters = {self.param: read}
        return self._read_parameters[self.param]


def _is_pair(token: object) -> bool:
    return isinstance(token, tuple | list) and len(token) == 2


def _as_written(source: Source) -> Iterator[Example | InputError]:
    """Read as EVALB does: nothing is cleaned, and where a file has a sentence a line, a blank line
    is a sentence without a tree and several trees on a line are one sentence."""
    by_line: dict[int, list[Tree]] = defaultdict(list)
    for entry in read_trees(source):
        if isinstance(entry, InputError):
            yield entry
        else:
            by_line[entry[0]] += filter(None, entry[1:])
    lines = source.lines()
    one_a_line = all(line.count("(") == line.count(")") for line in lines)
    for number, line in enumerate(lines[: max(by_line, default=0)], 1):
        if number in by_line or (one_a_line and not line.strip()):
            trees = by_line.get(number, [])
            tree = Tree(TOP, trees) if len(trees) > 1 else next(iter(trees), None)
            yield Example(f"{source.stem}/{number}", None, tree, source.name, number)
