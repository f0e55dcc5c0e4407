"""Auxiliary fronting, after section 6 of Bod (2009).

    python auxiliary_fronting.py [CHILDES.conllu]

The first study asks which form of a complex question has the shortest derivation. The second
generates questions at random: from the same trees, or from those that U-DOP gives a CHILDES corpus.
"""

import re
import sys
from collections import Counter

import dopframe

HEARD = [
    "the man who is eating is hungry",
    "is the boy hungry",
    "the man who is eating mumbled",
    "the man is hungry",
    "the man mumbled",
    "the boy is eating",
]
# The trees that the paper's patterns 21 and 22 imply for the first two.
PAPERS_TREES = [
    "(X (X (X (X the) (X man)) (X (X who) (X (X is) (X eating)))) (X (X is) (X hungry)))",
    "(X (X is) (X (X (X the) (X boy)) (X hungry)))",
]
# Each form with an example and its pattern, in which a dot is any word but "is" and "who".
FORMS = {
    "correct": ("is the man who is eating hungry", r"i\.+wi\.\.+"),
    "wrong auxiliary": ("is the man who eating is hungry", r"i\.+w\.+i\.+"),
    "doubled auxiliary": ("is the man who is eating is hungry", r"i\.+wi\.+i\.+"),
}
AS_IN_THE_PAPER = {"representation": "plain", "estimator": "dop1"}


def learned_trees(heard, sentences):
    model = dopframe.train("syntax", heard, unsupervised=True, **AS_IN_THE_PAPER)
    return [analysis.tree for analysis in model.parse_all(sentences, "dop+")]


def by_shortest_derivation(title, trees):
    print(f"\nFragments needed, from {title}")
    model = dopframe.train("syntax", trees, **AS_IN_THE_PAPER)
    for form, (question, _) in FORMS.items():
        print(f"  {model.parse(question, 'dop+', prune=False).shortest}  {form}: {question}")


def by_generation(title, trees, draws):
    """The paper keeps the derivations of three fragments that begin with "is"."""
    model = dopframe.train("syntax", trees, **AS_IN_THE_PAPER)
    forms = Counter()
    for sample in dopframe.generate(model, draws, max_length=10, require=["is", "who", "is"]):
        words = sample.tree.leaves()
        if words[0] == "is" and len(sample.fragments) <= 3:
            outline = "".join(word[0] if word in ("is", "who") else "." for word in words)
            fitting = (form for form, (_, shape) in FORMS.items() if re.fullmatch(shape, outline))
            forms[next(fitting, "other")] += 1
    print(f"\n{forms.total()} questions of up to three fragments in {draws} samples, from {title}")
    for form in [*FORMS, "other"]:
        print(f"  {forms[form] / max(forms.total(), 1):6.1%}  {form}")


def utterances(corpus, speaker):
    read = dopframe.read_inputs("syntax", corpus, speaker=speaker, klein_manning=True)
    return [[word.lower() for word in example.input] for example in read]


own = learned_trees(HEARD, HEARD[:2])
print("U-DOP's trees for the first two sentences", *own, sep="\n  ")
by_shortest_derivation("those trees", own)
by_shortest_derivation("the paper's trees", PAPERS_TREES)
if len(sys.argv) > 1:
    adult, child = (utterances(sys.argv[1], speaker) for speaker in ("adult", "child"))
    by_generation("the trees learned for the corpus", learned_trees(adult, adult + child), 100_000)
else:
    by_generation("the paper's trees", PAPERS_TREES, 5000)
