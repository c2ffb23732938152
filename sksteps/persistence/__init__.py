"""The format of saved models."""

from ._model_file import load, save

__all__ = ["load", "save"]
