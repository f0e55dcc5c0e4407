"""Training and loading again in a new process, under another hash seed.

That shows what one process hides: a result that follows the order of a set, and state that lives in
a module and not in the model file. Pickles pass only between a check and its own child.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dopframe.authoring.checks.outcomes import Outcome, outcome
from dopframe.model.loading import load
from dopframe.model.model import Model
from dopframe.model.training import train
from dopframe.registry.manager import registry
from dopframe.registry.objectives import find_objective
from dopframe.registry.provenance import loaded_plugins, local_plugins
from dopframe.support.errors import PluginError
from dopframe.trees.example import Example

_PROGRAM = f"import sys, {__name__} as child; child.answer(*sys.argv[1:])"


class Repetition(NamedTuple):
    """The outcomes under each model, or the error that stopped it."""

    loaded: list[Outcome] | str
    retrained: list[Outcome] | str


def repeat_elsewhere(
    model: Model,
    model_file: Path,
    training: Sequence[Example],
    inputs: Sequence[Any],
    options: Mapping[str, Any],
    objective: str | None,
) -> Repetition | str:
    """A string says why no other process can do this."""
    if local := sorted(_plugins_used(model, objective) & local_plugins().keys()):
        return f"the plugin {local[0]!r} is not installed"
    job = list(loaded_plugins()), model.modality.name, training, inputs, dict(options), objective
    request, reply = model_file.with_name("request"), model_file.with_name("reply")
    try:
        request.write_bytes(pickle.dumps(job))
    except (pickle.PicklingError, AttributeError, TypeError):
        return "the inputs cannot be pickled"
    environment = os.environ | {
        "PYTHONHASHSEED": "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1",
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
    }
    done = subprocess.run(
        [sys.executable, "-P", "-c", _PROGRAM, model_file, request, reply],
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        last_line = done.stderr.strip().rpartition("\n")[2]
        raise PluginError(f"a second process ended with status {done.returncode}: {last_line}")
    repetition: Repetition = pickle.loads(reply.read_bytes())
    return repetition


def _plugins_used(model: Model, objective: str | None) -> set[str]:
    owners = (
        registry().owner("modality", model.modality.name),
        registry().owner("objective", find_objective(objective or model.objective).name),
    )
    return {owner for owner in owners if owner}.union(*model._parts.suppliers.values())


def answer(model_file: str, request: str, reply: str) -> None:
    """Runs in the second process."""
    plugins, modality, training, inputs, options, objective = pickle.loads(
        Path(request).read_bytes()
    )
    for name in loaded_plugins().keys() - plugins:
        registry().unregister(name)

    def outcomes(make: Callable[[], Model]) -> list[Outcome] | str:
        try:
            model = make()
            return [outcome(model.parse(Example("1", input), objective)) for input in inputs]
        except Exception as error:
            return f"{type(error).__name__}: {error}"

    # Loading comes first: training would leave behind the very state that it must do without.
    loaded = outcomes(lambda: load(model_file))
    retrained = outcomes(lambda: train(modality, training, **options))
    Path(reply).write_bytes(pickle.dumps(Repetition(loaded, retrained)))
