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


def from_laws(*laws, constants=(), **options):
    """A model whose exemplars are single laws."""
    exemplars = [exemplar(law, law, constants=constants) for law in laws]
    return dopframe.train("physics", exemplars, **options)


def steps_of(analysis):
    (line,) = dopframe.write("physics", [analysis], "json")
    return json.loads(line)["steps"]
