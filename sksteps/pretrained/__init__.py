"""Saving and loading models, and the shipped one."""

from ._shipped import load_pretrained
from ._storage import load, save

__all__ = ["load", "load_pretrained", "save"]
