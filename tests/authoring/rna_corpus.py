"""Generates the corpus of docs/examples/dopframe-rna. Run it to write the files again."""

import random
from pathlib import Path

PACKAGE = Path(__file__).parents[2] / "docs" / "examples" / "dopframe-rna" / "dopframe_rna"
SIZES = {"train": 200, "test": 20}
PAIRS = {"GC": 6, "CG": 6, "AU": 3, "UA": 3, "GU": 1, "UG": 1}
CODES = {"N": "ACGU", "R": "AG", "Y": "CU"}


def generate():
    """The text of each file. Only `random()` is used, which is the same in every Python."""
    chance = random.Random(0)

    def pick(choices):
        return choices[int(chance.random() * len(choices))]

    def loop(motif):
        return "".join(pick(CODES.get(code, code)) for code in motif), "." * len(motif)

    def join(*parts):
        return tuple(map("".join, zip(*parts, strict=True)))

    def stem(length, *inner):
        bases, dots = join(*inner)
        for _ in range(length):
            left, right = pick([pair for pair, weight in PAIRS.items() for _ in range(weight)])
            bases, dots = f"{left}{bases}{right}", f"({dots})"
        return bases, dots

    def tetraloop_hairpin():
        return stem(pick([4, 5, 6, 7]), loop(pick(["GNRA", "UNCG", "CUUG"])))

    def bulged_hairpin():
        return stem(pick([3, 4, 5]), loop("C"), stem(5, loop("CAGUGN")))

    def cloverleaf():
        first, second = stem(4, loop("ARYGGNA")), stem(5, loop("YUNNNRA"))
        third = stem(5, loop("UUCRANY"))
        return stem(7, loop("UA"), first, loop("R"), second, loop("AGGY"), third)

    def flank():
        return loop("N" * pick([0, 1, 2, 3]))

    def entry():
        family = pick([tetraloop_hairpin, bulged_hairpin, cloverleaf])
        return " ".join(join(flank(), family(), flank())) + "\n"

    return {split: "".join(entry() for _ in range(size)) for split, size in SIZES.items()}


if __name__ == "__main__":
    for split, text in generate().items():
        (PACKAGE / f"{split}.dbn").write_text(text, "utf-8")
