"""Finding plugins and asking them for things, so that one that is broken harms no other."""

from __future__ import annotations

import inspect
import logging
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import pluggy

from dopframe import hookspecs
from dopframe.contract.modality import Modality
from dopframe.contract.options import Options
from dopframe.contract.protocols import Objective
from dopframe.registry import builtin
from dopframe.support.errors import DopframeError, PluginError, UsageError, unknown
from dopframe.trees.example import Corpus

log = logging.getLogger("dopframe")

CORE = "core"
_REGISTRATIONS: dict[str, tuple[str, type[Modality | Objective | Corpus]]] = {
    "modality": ("dop_modalities", Modality),
    "objective": ("dop_objectives", Objective),
    "corpus": ("dop_corpora", Corpus),
}


@dataclass(frozen=True)
class PluginInfo:
    """What a plugin supplies, or why it could not be loaded.

    `origin` is the distribution that installed it, or else the module or class that it is.
    `components` has, for each modality, the hooks at which its default model uses this plugin.
    """

    name: str
    hooks: tuple[str, ...] = ()
    modalities: tuple[str, ...] = ()
    error: str | None = None
    objectives: tuple[str, ...] = ()
    corpora: tuple[str, ...] = ()
    origin: str = ""
    components: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)


@dataclass
class _Plugin:
    implementation: object
    origin: str
    hooks: tuple[str, ...]
    offers: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: Those that gave their names up to it, and return when it goes.
    displaced: dict[str, _Plugin] = field(default_factory=dict)


def _manager(plugins: Iterable[tuple[str, object]]) -> pluggy.PluginManager:
    """A manager that asks the last of `plugins` first."""
    manager = pluggy.PluginManager(hookspecs.PROJECT)
    manager.add_hookspecs(hookspecs)
    for name, implementation in plugins:
        manager.register(implementation, name)
    manager.check_pending()
    return manager


def describe_error(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())}"


def _distribution(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.value


def _definition(implementation: object) -> str:
    if inspect.ismodule(implementation):
        return implementation.__name__
    kind = implementation if inspect.isclass(implementation) else type(implementation)
    return f"{kind.__module__}.{kind.__qualname__}"


class Registry:
    def __init__(self) -> None:
        self._plugins: dict[str, _Plugin] = {}
        self._failures: list[PluginInfo] = []
        # By the plugins that they hold, in order: making one takes longer than a small training.
        self._managers: dict[tuple[str, ...], pluggy.PluginManager] = {}
        self.register(builtin, CORE, hookspecs.PROJECT)

    def load_installed(self) -> None:
        found = [(_distribution(point), point) for point in entry_points(group=hookspecs.PROJECT)]
        # The plugins that ship come first, so that a name clash disables the newcomer.
        found.sort(key=lambda pair: (pair[0] != hookspecs.PROJECT, pair[1].name, pair[0]))
        for origin, point in found:
            try:
                self.register(point.load(), point.name, origin)
            except (Exception, SystemExit) as error:
                self._failures.append(
                    PluginInfo(point.name, error=describe_error(error), origin=origin)
                )
                log.warning("the plugin %r failed to load: %s", point.name, describe_error(error))

    def register(self, implementation: object, name: str, origin: str | None = None) -> None:
        origin = origin or _definition(implementation)
        if name in self._plugins and not self._yields(name):
            raise PluginError(
                f"a plugin named {name!r} is registered already: "
                f"{self._plugins[name].origin} has the name, and {origin} claims it too"
            )
        try:
            manager = _manager([(name, implementation)])
        except pluggy.PluginValidationError as error:
            raise PluginError(f"the plugin {name!r} does not fit the hooks: {error}") from error
        callers = manager.get_hookcallers(implementation) or []
        plugin = _Plugin(implementation, origin, tuple(sorted(caller.name for caller in callers)))
        for kind in _REGISTRATIONS:
            plugin.offers[kind] = self._new_offers(manager, name, kind)
        rivals = {self.owner(kind, own) for kind in plugin.offers for own in plugin.offers[kind]}
        for rival in filter(self._yields, sorted(self._plugins.keys() & {name, *rivals})):
            plugin.displaced[rival] = self._plugins.pop(rival)
            self._managers.clear()
        self._plugins[name] = plugin

    def _yields(self, name: str) -> bool:
        """A plugin that began to ship later must not take its names from those who had them."""
        return getattr(self._plugins[name].implementation, "yields_its_names", False) is True

    def _new_offers(self, manager: pluggy.PluginManager, name: str, kind: str) -> dict[str, Any]:
        hook, expected = _REGISTRATIONS[kind]
        offers: dict[str, Any] = {}
        for offer in [offer for answer in getattr(manager.hook, hook)() for offer in answer]:
            if not isinstance(offer, expected):
                raise PluginError(f"{hook} of {name!r} gave {offer!r}, not a {kind}")
            claim = f"the {kind} {offer.name!r}"
            if (rival := self.owner(kind, offer.name)) and not self._yields(rival):
                raise PluginError(f"the plugins {rival!r} and {name!r} both supply {claim}")
            if offer.name in offers:
                raise PluginError(f"the plugin {name!r} supplies {claim} twice")
            offers[offer.name] = offer
        return offers

    def unregister(self, name: str) -> None:
        if name == CORE or (gone := self._plugins.pop(name, None)) is None:
            raise unknown("plugin", name, self._plugins.keys() - {CORE})
        self._managers.clear()
        for own, plugin in gone.displaced.items():
            with suppress(PluginError):
                self.register(plugin.implementation, own, plugin.origin)

    def describe(self) -> list[PluginInfo]:
        loaded = [
            PluginInfo(
                name,
                plugin.hooks,
                tuple(plugin.offers["modality"]),
                objectives=tuple(plugin.offers["objective"]),
                corpora=tuple(plugin.offers["corpus"]),
                origin=plugin.origin,
            )
            for name, plugin in self._plugins.items()
        ]
        return loaded + self._failures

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
        if kind == "modality" and any(failure.name == name for failure in self._failures):
            raise UsageError(f"the modality {name!r} is unavailable, as its plugin failed to load")
        raise unknown(kind, name, offers)

    def component(
        self, hook: str, modality: str, options: Options, only: Collection[str] | None = None
    ) -> tuple[Any, list[str]]:
        """Ask a component hook, of `only` some plugins if given: its answer, and who gave it."""
        rank = {CORE: 0, self.owner("modality", modality): 1}
        names = [name for name in self._plugins if only is None or name in only]
        names.sort(key=lambda name: rank.get(name, 2))
        if (manager := self._managers.get(key := tuple(names))) is None:
            manager = _manager((name, self._plugins[name].implementation) for name in names)
            self._managers[key] = manager
        caller = getattr(manager.hook, hook)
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
        raise PluginError(
            f"{hook} of the plugin {name!r} failed: {describe_error(error)}"
        ) from error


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


def corpora() -> list[Corpus]:
    """Every corpus that has a name."""
    return list(registry().offers("corpus").values())


def find_modality(modality: str | Modality, **settings: Any) -> Modality:
    found: Modality = (
        registry().find("modality", modality) if isinstance(modality, str) else modality
    )
    return found.configured(**settings) if settings else found
