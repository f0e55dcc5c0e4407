"""For those who write plugins: start a package, and test it against the contract.

The names in `__all__` are public. None of them needs pytest.
"""

from dopframe.authoring.contract import CheckResult, check_plugin
from dopframe.authoring.scaffold import new_plugin
from dopframe.authoring.suite import PluginContract

__all__ = ["CheckResult", "PluginContract", "check_plugin", "new_plugin"]
