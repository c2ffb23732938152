"""The ``sksteps`` command. It imports nothing heavy until there is work to do."""

from ._main import main

__all__ = ["main"]
