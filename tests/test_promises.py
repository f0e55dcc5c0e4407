"""What is public is a promise. `promised.txt` lists it, so that no change to it goes unnoticed.

Add a line there for what is new, and never remove or alter one.
"""

import dataclasses
import inspect
from importlib import import_module
from importlib.resources import files
from pathlib import Path

import click
import pytest

import dopframe
from dopframe import hookspecs
from dopframe.cli import main

MODULES = (
    "dopframe",
    "dopframe.testing",
    "dopframe_harmony",
    "dopframe_melody",
    "dopframe_physics",
    "dopframe_syntax",
)


def of_function(name, function):
    parameters = [
        one for one in inspect.signature(function).parameters.values() if one.name != "self"
    ]
    yield name
    for position, one in enumerate(parameters, 1):
        if one.kind == one.POSITIONAL_OR_KEYWORD:
            yield f"{name} argument {position}: {one.name}"
        elif one.kind == one.KEYWORD_ONLY:
            yield f"{name} keyword {one.name}"


def of_class(name, kind):
    yield name
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for member in {*vars(kind), *(field.name for field in fields)}:
        if not member.startswith("_"):
            value, full = getattr(kind, member, None), f"{name}.{member}"
            yield from of_function(full, value) if inspect.isfunction(value) else [full]


def of_command(name, command):
    context = click.Context(command)
    yield name
    for parameter in command.get_params(context):
        yield from (
            f"{name} {flag}"
            for flag in parameter.opts
            if flag[0] == "-" and flag not in ("-h", "--help")
        )
    for part in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from of_command(f"{name} {part}", command.get_command(context, part))


def surface():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value):
                yield from of_class(full, value)
            else:
                yield from of_function(full, value) if inspect.isfunction(value) else [full]
    for name, hook in vars(hookspecs).items():
        if name.startswith("dop_"):
            yield from of_function(f"hook {name}", hook)
    yield from of_command("$ dopframe", main)


def test_the_public_surface_is_the_promised_one():
    promised = set(Path(__file__).with_name("promised.txt").read_text("utf-8").splitlines())
    offered = set(surface())
    assert sorted(promised - offered) == [], "released programs may use these"
    assert sorted(offered - promised) == [], "hide these, or promise them"


def test_record_is_as_dict():
    why = dopframe.explain("syntax", "show me flights from Boston to Denver .")
    for part in (why, why.steps[0], why.runners_up[0]):
        assert part.record() == part.as_dict()


@pytest.mark.parametrize("package", [name for name in MODULES if "." not in name])
def test_each_package_says_that_it_is_typed(package):
    assert files(package).joinpath("py.typed").is_file()
