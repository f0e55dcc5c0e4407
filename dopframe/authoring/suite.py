"""The checks as pytest tests. pytest finds them by their names, so it is never imported."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar
from unittest import SkipTest

from dopframe.authoring.checks.catalogue import CHECKS
from dopframe.authoring.contract import CheckResult, check_plugin

_finished: dict[type, list[CheckResult]] = {}


class PluginContract:
    """Subclass it in a test module to get one test for each check.

        class TestContract(PluginContract):
            name = "rna"

    `name` and `corpus` are those of `check_plugin`, and `options` holds its other keywords.
    """

    name: ClassVar[str]
    corpus: ClassVar[Any] = None
    options: ClassVar[Mapping[str, Any]] = {}

    def pytest_generate_tests(self, metafunc: Any) -> None:
        if metafunc.function.__name__ == "test_contract":
            metafunc.parametrize("check", [check.name for check in CHECKS])

    def test_contract(self, check: str) -> None:
        __tracebackhide__ = True
        results = [result for result in self._results() if result.check == check]
        if failed := [result for result in results if result.status == "failed"]:
            raise AssertionError(self._details(failed))
        if not any(result.status == "passed" for result in results):
            raise SkipTest(self._details(results) or "the plugin failed to load")

    @classmethod
    def _results(cls) -> list[CheckResult]:
        """The checks share a model, so they all run at the first test."""
        if cls not in _finished:
            _finished[cls] = check_plugin(cls.name, cls.corpus, **cls.options)
        return _finished[cls]

    def _details(self, results: list[CheckResult]) -> str:
        return "\n".join(f"{result.modality or self.name}: {result.detail}" for result in results)
