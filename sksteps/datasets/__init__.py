"""Recordings with known steps: public data sets, indexed folders and a simulator."""

from ._clemson import load_clemson
from ._corpus import load_corpus
from ._dataframe import load_dataframe
from ._fetch import fetch_clemson, fetch_oxwalk
from ._oxwalk import load_oxwalk
from ._simulator import make_recordings

__all__ = [
    "fetch_clemson",
    "fetch_oxwalk",
    "load_clemson",
    "load_corpus",
    "load_dataframe",
    "load_oxwalk",
    "make_recordings",
]
