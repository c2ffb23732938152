"""Recordings with known steps: public data sets, indexed folders and a simulator."""

from ._corpus import load_corpus
from ._simulator import make_recordings

__all__ = ["load_corpus", "make_recordings"]
