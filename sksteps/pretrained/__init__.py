"""The models that come with the package."""

from ..persistence import load, save  # these are public under this name too
from ._shipped import load_pretrained

__all__ = ["load", "load_pretrained", "save"]
