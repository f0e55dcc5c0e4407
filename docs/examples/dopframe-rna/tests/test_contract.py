from dopframe.testing import PluginContract


class TestContract(PluginContract):
    name = "rna"
