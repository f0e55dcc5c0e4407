"""Finding plugins and asking them for things, so that one that is broken harms no other."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from typing import Any

import pluggy

from dopframe import defaults, hookspecs
from dopframe.errors import DopframeError, PluginError, UsageError, unknown
from dopframe.example import Corpus
from dopframe.modality import Modality
from dopframe.options import Options
from dopframe.protocols import Objective

log = logging.getLogger("dopframe")

CORE = "core"
_REGISTRATIONS: dict[str, tuple[str, type]] = {
    "modality": ("dop_modalities", Modality),
    "objective": ("dop_objectives", Objective),
    "corpus": ("dop_corpora", Corpus),
}


@dataclass(frozen=True)
class PluginInfo:
    """What a plugin supplies, or why it could not be loaded."""

    name: str
    hooks: tuple[str, ...] = ()
    modalities: tuple[str, ...] = ()
    error: str | None = None


@dataclass
class _Plugin:
    implementation: object
    hooks: tuple[str, ...]
    offers: dict[str, dict[str, Any]] = field(default_factory=dict)


def _manager(plugins: Iterable[tuple[str, object]]) -> pluggy.PluginManager:
    """A manager that asks the last of `plugins` first."""
    manager = pluggy.PluginManager(hookspecs.PROJECT)
    manager.add_hookspecs(hookspecs)
    for name, implementation in plugins:
        manager.register(implementation, name)
    manager.check_pending()
    return manager


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())}"


class Registry:
    def __init__(self) -> None:
        self._plugins: dict[str, _Plugin] = {}
        self._failures: dict[str, str] = {}
        self.register(defaults, CORE)

    def load_installed(self) -> None:
        found = entry_points(group=hookspecs.PROJECT)
        # The plugins that ship come first, so that a name clash disables the newcomer.
        shipped = {point for point in found if point.dist and point.dist.name == hookspecs.PROJECT}
        for point in sorted(found, key=lambda point: (point not in shipped, point.name)):
            try:
                self.register(point.load(), point.name)
            except (Exception, SystemExit) as error:
                self._failures[point.name] = _describe(error)
                log.warning("the plugin %r failed to load: %s", point.name, _describe(error))

    def register(self, implementation: object, name: str) -> None:
        if name in self._plugins:
            raise PluginError(f"a plugin named {name!r} is registered already")
        try:
            manager = _manager([(name, implementation)])
        except pluggy.PluginValidationError as error:
            raise PluginError(f"the plugin {name!r} does not fit the hooks: {error}") from error
        callers = manager.get_hookcallers(implementation) or []
        plugin = _Plugin(implementation, tuple(sorted(caller.name for caller in callers)))
        for kind, (hook, expected) in _REGISTRATIONS.items():
            offers = [offer for answer in getattr(manager.hook, hook)() for offer in answer]
            for offer in offers:
                if not isinstance(offer, expected):
                    raise PluginError(f"{hook} of {name!r} gave {offer!r}, not a {kind}")
                if rival := self.owner(kind, offer.name):  # type: ignore[attr-defined]
                    clash = f"the {kind} {offer.name!r}"  # type: ignore[attr-defined]
                    raise PluginError(f"the plugins {rival!r} and {name!r} both supply {clash}")
            plugin.offers[kind] = {offer.name: offer for offer in offers}
        self._plugins[name] = plugin

    def unregister(self, name: str) -> None:
        if name == CORE or self._plugins.pop(name, None) is None:
            raise unknown("plugin", name, self._plugins.keys() - {CORE})

    def describe(self) -> list[PluginInfo]:
        loaded = [
            PluginInfo(name, plugin.hooks, tuple(plugin.offers["modality"]))
            for name, plugin in self._plugins.items()
        ]
        return loaded + [PluginInfo(name, error=why) for name, why in self._failures.items()]

    def implementation(self, name: str) -> object | None:
        return self._plugins[name].implementation if name in self._plugins else None

    def owner(self, kind: str, name: str) -> str | None:
        """The plugin that registered a modality, an objective or a corpus."""
        owners = (owner for owner, plugin in self._plugins.items() if name in plugin.offers[kind])
        return next(owners, None)

    def offers(self, kind: str) -> dict[str, Any]:
        return {
            name: offer
            for plugin in self._plugins.values()
            for name, offer in plugin.offers[kind].items()
        }

    def find(self, kind: str, name: str) -> Any:
        offers = self.offers(kind)
        if name in offers:
            return offers[name]
        if kind == "modality" and name in self._failures:
            raise UsageError(f"the modality {name!r} is unavailable, as its plugin failed to load")
        raise unknown(kind, name, offers)

    def component(
        self, hook: str, modality: str, options: Options, only: Collection[str] | None = None
    ) -> tuple[Any, list[str]]:
        """Ask a component hook, of `only` some plugins if given: its answer, and who gave it."""
        rank = {CORE: 0, self.owner("modality", modality): 1}
        names = [name for name in self._plugins if only is None or name in only]
        names.sort(key=lambda name: rank.get(name, 2))
        caller = getattr(_manager((n, self._plugins[n].implementation) for n in names).hook, hook)
        arguments = {"modality": modality, "options": options}
        suppliers = []
        for candidate in reversed(caller.get_hookimpls()):
            if candidate.wrapper or candidate.hookwrapper:
                suppliers.append(candidate.plugin_name)
            elif _answers(candidate, hook, arguments):
                suppliers.append(candidate.plugin_name)
                break
        return caller(**arguments), suppliers


def _answers(candidate: pluggy.HookImpl, hook: str, arguments: dict[str, Any]) -> bool:
    try:
        return candidate.function(*(arguments[name] for name in candidate.argnames)) is not None
    except DopframeError:
        raise
    except Exception as error:
        name = candidate.plugin_name
        raise PluginError(f"{hook} of the plugin {name!r} failed: {_describe(error)}") from error


@cache
def registry() -> Registry:
    """The plugins of this process."""
    shared = Registry()
    shared.load_installed()
    return shared


def register(plugin: object, name: str) -> None:
    """Add a plugin that is not installed, such as one defined in a notebook."""
    registry().register(plugin, name)


def unregister(name: str) -> None:
    """Remove a plugin. Models that already use it keep working."""
    registry().unregister(name)


def plugins() -> list[PluginInfo]:
    """Every plugin, with those that failed to load."""
    return registry().describe()


def corpora() -> list[Corpus]:
    """Every corpus that has a name."""
    return list(registry().offers("corpus").values())


def find_modality(modality: str | Modality, **settings: Any) -> Modality:
    found: Modality = (
        registry().find("modality", modality) if isinstance(modality, str) else modality
    )
    return found.configured(**settings) if settings else found
