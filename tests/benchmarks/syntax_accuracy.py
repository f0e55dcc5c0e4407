"""Labelled F1 on dev500.mrg from words alone, by objective and depth.

    python tests/benchmarks/syntax_accuracy.py ../shared/data/craft

With --tuning it uses the other development sentences of at most 40 words, on which settings are
to be chosen.
"""

import argparse
import time
from pathlib import Path

import dopframe


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("craft", type=Path, help="a folder with train/, dev/ and dev500.mrg")
    options.add_argument("--tuning", action="store_true")
    arguments = options.parse_args()
    train = dopframe.read_corpus("syntax", arguments.craft / "train")
    gold = dopframe.read_corpus("syntax", arguments.craft / "dev500.mrg")
    if arguments.tuning:
        reserved = {example.input for example in gold}
        dev = dopframe.read_corpus("syntax", arguments.craft / "dev")
        gold = [one for one in dev if len(one.input) <= 40 and one.input not in reserved]
    for depth in (None, 1):
        model = dopframe.train("syntax", train, max_depth=depth)
        for objective in ("max-constituents", "mpp", "dop+"):
            model.parse(gold[0], objective)
            started = time.process_time()
            analyses = list(model.parse_all(gold, objective))
            milliseconds = 1000 * (time.process_time() - started) / len(gold)
            scores = dopframe.evaluate("syntax", gold, analyses)
            print(
                f"depth {depth or 'all'}, {objective}: F1 {scores.f1:.2f},"
                f" exact {scores.exact:.1f}, tags {scores.details['tagging_accuracy']:.1f},"
                f" {milliseconds:.1f} ms, {sum(not one.parsed for one in analyses)} unparsed,"
                f" {sum(one.cut_off for one in analyses)} cut off, of {len(gold)}"
            )


if __name__ == "__main__":
    main()
