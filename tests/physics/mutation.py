"""Wrong goals, made from a right one by changing a factor, a sign or an exponent."""

import random
import re

_NAME = re.compile(r"\b(?!pi\b|const\b)[A-Za-z]\w*\b(?!\()")


def wrong_goals(goal, seed=0):
    """One of each kind that applies. Any factor of a goal with `const` is a right one."""
    rng = random.Random(f"{seed} {goal}")
    left, right = goal.split(" = ")
    wrong = [] if "const" in goal else [f"{left} = {rng.choice(['2', '3', '1/2'])}*({right})"]
    if signs := list(re.finditer(" [-+] ", right)):
        sign = rng.choice(signs)
        flipped = " - " if sign[0] == " + " else " + "
        wrong.append(f"{left} = {right[: sign.start()]}{flipped}{right[sign.end() :]}")
    elif "const" not in goal:
        wrong.append(f"{left} = -({right})")
    if names := list(_NAME.finditer(right)):
        name = rng.choice(names)
        wrong.append(f"{left} = {right[: name.start()]}({name[0]}^2){right[name.end() :]}")
    return wrong
