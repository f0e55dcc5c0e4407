"""Learning "blow ... up" an utterance at a time, after section 5.2 of Bod (2009).

    python blow_it_up.py

Each utterance is added to the model and then parsed. Where several trees tie, only the constituents
that they all have are bracketed: the rest is still undecided.
"""

import dopframe

# Eve and her mother, recorded by Roger Brown; from CHILDES, as the paper's figure 16 quotes them.
DIALOGUE = """\
I trying a blow it up Fraser
there I blow it up
there I blow it up
I can't
there I blow it up
I blow
I have blow it up up big
yeah
you have to blow it up big
well I don't think you can Eve
because there's knot in the balloon that I cannot get untied
we'll have to get another one
I can blow this up
I don't think you can
I can blow it in my mouth""".splitlines()
RIVALS = {
    "[[blow it] up]": "(X (X (X blow) (X it)) (X up))",
    "[blow [it up]]": "(X (X blow) (X (X it) (X up)))",
}


def settled(model, utterance):
    best = model.parse(utterance, "dop+", k_best=1000)
    trees = [best, *best.alternatives]
    tied = [one.tree for one in trees if best.log_probability - one.log_probability < 1e-9]
    shared = set.intersection(*({(start, end) for _, start, end in t.spans()} for t in tied))
    words = utterance.split()
    for start, end in shared - {(0, len(words))}:
        if end - start > 1:
            words[start], words[end - 1] = f"[{words[start]}", f"{words[end - 1]}]"
    return " ".join(words)


def preference(model):
    """The log odds of the first rival against the second."""
    first, second = (model.score(tree).log_probability for tree in RIVALS.values())
    return f"{first - second:+.1e}"


model = None
print("    log odds of {} against {}".format(*RIVALS))
for number, utterance in enumerate(DIALOGUE, 1):
    if model is None:
        options = {"representation": "plain", "estimator": "dop1"}
        model = dopframe.train("syntax", [utterance.split()], unsupervised=True, **options)
    else:
        model = model.add([utterance.split()])
    print(f"{number:2}  {preference(model)}  {settled(model, utterance)}")
