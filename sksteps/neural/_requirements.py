"""What a network needs, and the shipped counter does not."""

import importlib


def require_torch() -> None:
    """Import torch and skorch, or say how to install them."""
    for name in ("torch", "skorch"):
        try:
            importlib.import_module(name)
        except ModuleNotFoundError as error:
            raise ModuleNotFoundError(
                f"This network needs {name}, which is not installed. Run: pip install torch skorch",
                name=name,
            ) from error
