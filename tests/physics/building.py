"""Short ways to write exemplars in tests."""

import json

import dopframe


def exemplar(name, *lines, constants=()):
    """Each line is an equation, or a tuple of one and the numbers of its premises."""
    steps = []
    for number, line in enumerate(lines, 1):
        text, *premises = [line] if isinstance(line, str) else line
        steps.append({"id": f"s{number}", "eq": text, "from": [f"s{n}" for n in premises]})
    return {"name": name, "steps": steps, "constants": list(constants)}


def exemplar_of(tree, spell):
    """From a tuple of a label and its premises; `spell` gives a label's equation."""
    lines = []

    def visit(node):
        premises = [visit(premise) for premise in node[1:]]
        lines.append((spell(node[0]), *premises))
        return len(lines)

    visit(tree)
    return exemplar(spell(tree[0]), *lines)


def law(text, **marks):
    """An exemplar of one leaf, such as law("r = R", condition=True)."""
    return {"name": text, "steps": [{"id": "s1", "eq": text, **marks}]}


def model_of(*exemplars, constants=(), signed=(), **options):
    """Of exemplars and plain laws, which all get the same declarations."""
    tables = (law(one) if isinstance(one, str) else one for one in exemplars)
    declared = {"constants": list(constants), "signed": list(signed)}
    return dopframe.train("physics", [table | declared for table in tables], **options)


def record_of(analysis):
    (line,) = dopframe.write("physics", [analysis], "json")
    return json.loads(line)


def steps_of(analysis):
    return record_of(analysis)["steps"]
