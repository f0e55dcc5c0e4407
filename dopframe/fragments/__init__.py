"""The second of DOP's four choices: which fragments count."""

from dopframe.fragments.listed import FragmentList
from dopframe.fragments.table import Fragments

__all__ = ["FragmentList", "Fragments"]
