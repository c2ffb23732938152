"""A saved model's file, and the user's own code that it may use."""

import pkgutil
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class SavedModel:
    """All that a worker needs to load a saved model."""

    path: Path
    trusted: tuple[str, ...] | None = None  # as module.Name, from the command; None in Python
    folder: Path = field(default_factory=Path.cwd)  # searched for those modules too

    def load(self) -> Any:
        """Load the model, or say how to trust what it uses."""
        from ...persistence import load
        from ...persistence._trusted_names import Untrusted

        trusted = [self._import(name) for name in self.trusted or ()]
        try:
            return load(self.path, trusted=trusted)
        except ValueError as error:
            if not isinstance(cause := error.__context__, Untrusted):
                raise
            raise ValueError(
                f"Cannot load {self.path}: it uses {cause.name}, which is not trusted. If you "
                f"trust that code and this file, {self._advice(cause.name)}"
            ) from None

    def _advice(self, name: str) -> str:
        module, _, short_name = name.rpartition(".")
        if self.trusted is None:
            return f"import it and pass model=sksteps.load(path, trusted=[{short_name}])."
        if module == "__main__":
            return (
                f"move {short_name} from your script into a file such as my_code.py in this "
                f"folder, and add --trusted my_code.{short_name}"
            )
        return f"add --trusted {name}"

    def _import(self, name: str) -> Any:
        if str(self.folder) not in sys.path:
            sys.path.append(str(self.folder))
        try:
            return pkgutil.resolve_name(name)
        except (ImportError, AttributeError, ValueError) as error:
            raise ValueError(
                f"Cannot import {name} ({error}). --trusted takes module.Name, where the module is "
                "installed or is a file in the current folder."
            ) from error
