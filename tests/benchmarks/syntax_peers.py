"""dopframe beside disco-dop on CRAFT, or beside NLTK's ViterbiParser where `discodop` is not found.

    python tests/benchmarks/syntax_peers.py ../shared/data/craft

Every figure comes from a whole command, on one core. Parsing time is that for all of dev500.mrg
less that for one sentence, so that loading a model counts for neither parser.
"""

import argparse
import re
import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

from commands import DOPFRAME, run

import dopframe

# Double-DOP with 50-best pruning.
DISCO_DOP_PARAMETERS = """
stages=[
    dict(name='pcfg', mode='pcfg'),
    dict(name='dop', mode='pcfg', prune='pcfg', k=50, m=1000, dop='doubledop',
         estimator='rfe', objective='mpp'),
],
corpusfmt='bracket',
traincorpus=dict(path='train.mrg', encoding='utf-8', maxwords=9999, numsents={n_train}),
testcorpus=dict(path='gold.mrg', encoding='utf-8', maxwords=9999, numsents=1,
                skiptrain=False, skip=0),
postagging=dict(method='unknownword', model='4', unknownthreshold=4, openclassthreshold=50),
binarization=dict(method='default', factor='right', h=1, v=2),
evalparam='scoring.prm', ensureroot='TOP', verbosity=1, numproc=1,
"""


def write_data(craft, folder, n_train, n_test):
    train = dopframe.read_corpus("syntax", craft / "train")[:n_train]
    gold = dopframe.read_corpus("syntax", craft / "dev500.mrg")[:n_test]
    files = {
        "train.mrg": (train, "brackets"),
        "gold.mrg": (gold, "brackets"),
        "all.txt": (gold, "input"),
        "one.txt": (gold[:1], "input"),
    }
    for name, (examples, format) in files.items():
        # disco-dop splits a word at any white space, and some of CRAFT's words hold such.
        text = re.sub(r"[^\S \n]", "_", "".join(dopframe.write("syntax", examples, format)))
        (folder / name).write_text(text, "utf-8")
    return train, gold


def measure(folder, train_command, parse_command, n_test):
    training = run(train_command, folder)
    one = run([*parse_command, "one.txt"], folder)
    every = run([*parse_command, "all.txt"], folder)
    (folder / "predicted.mrg").write_bytes(every.output)
    return {
        "F1": dopframe.evaluate("syntax", folder / "gold.mrg", folder / "predicted.mrg").f1,
        "training s": training.cpu,
        "parsing ms": 1000 * (every.cpu - one.cpu) / (n_test - 1),
        "peak MB": max(training.megabytes, every.megabytes),
    }


def our_medians(folder, n_test):
    """Of five runs, because one is short enough for the machine's noise to sway it."""
    run([*DOPFRAME, "parse", "syntax", "one.txt"], folder)  # Compiles the kernels.
    training = [*DOPFRAME, "train", "syntax", "train.mrg", "-o", "craft.dop"]
    runs = [measure(folder, training, [*DOPFRAME, "parse", "craft.dop"], n_test) for _ in range(5)]
    return {key: median(figures[key] for figures in runs) for key in runs[0]}


def show(name, figures):
    print(f"{name}: " + ", ".join(f"{key} {value:.2f}" for key, value in figures.items()))


def disco_dop(folder, n_train, n_test):
    (folder / "scoring.prm").write_text("LABELED 1\nDELETE_LABEL TOP\n")
    (folder / "disco.prm").write_text(DISCO_DOP_PARAMETERS.format(n_train=n_train))
    parse = ["discodop", "parser", "--fmt=bracket", "--verbosity=0", "disco"]
    return measure(folder, ["discodop", "runexp", "disco.prm"], parse, n_test)


def beside_nltk(folder, train, gold):
    """A treebank PCFG knows no unknown words, so the sample is short sentences without any."""
    import nltk

    rules = []
    for example in train:
        tree = nltk.Tree.fromstring(str(example.tree), leaf_pattern=r"[^ ()]+")
        tree.chomsky_normal_form(horzMarkov=1)
        rules += tree.productions()
    parser = nltk.ViterbiParser(nltk.induce_pcfg(nltk.Nonterminal("TOP"), rules), max_time=None)
    known = {word for example in train for word in example.tree.leaves()}
    sentences = [example.tree.leaves() for example in gold]
    sample = [words for words in sentences if 6 <= len(words) <= 12 and known >= set(words)][:5]
    if not sample:
        raise SystemExit("no short test sentence has only known words; use more of the data")
    model = dopframe.load(folder / "craft.dop")
    model.parse(sample[0])
    seconds = {}
    for name, parse in {"dopframe": model.parse, "NLTK": lambda s: list(parser.parse(s))}.items():
        started = time.process_time()
        for words in sample:
            parse(words)
        seconds[name] = (time.process_time() - started) / len(sample)
        print(f"{name}: {1000 * seconds[name]:.1f} ms a sentence, over {len(sample)} short ones")
    print(f"ratio {seconds['NLTK'] / seconds['dopframe']:.0f}")


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("craft", type=Path, help="a folder with train/ and dev500.mrg")
    options.add_argument("--train", type=int, help="use only so many training trees")
    options.add_argument("--test", type=int, help="use only so many test sentences")
    arguments = options.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        train, gold = write_data(arguments.craft, folder, arguments.train, arguments.test)
        theirs = disco_dop(folder, len(train), len(gold)) if shutil.which("discodop") else None
        ours = our_medians(folder, len(gold))
        show("dopframe", ours)
        if theirs:
            show("disco-dop", theirs)
            show("ratios", {key: theirs[key] / ours[key] for key in ours if key != "F1"})
        else:
            beside_nltk(folder, train, gold)


if __name__ == "__main__":
    main()
