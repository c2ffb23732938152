"""Progress bars, optional dependencies and atomic writes."""

import errno
import importlib
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from rich.console import Console
from rich.progress import track

T = TypeVar("T")


def progress(
    items: Iterable[T], label: str, *, show: bool, total: int | None = None
) -> Iterable[T]:
    """Iterate, with a progress bar on standard error if `show`."""
    return track(items, label, total=total, console=Console(stderr=True)) if show else items


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module}, which comes with the '{extra}' extra of sksteps. In a clone, "
            f'run: pip install ".[{extra}]"'
        ) from error


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` only if the block succeeds."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def writing(path: Path, *, if_full: str = "Free some space and try again.") -> Iterator[None]:
    """Turn a failure to write into an error that names the path, the cause and the fix."""
    try:
        yield
    except FileExistsError:
        raise
    except OSError as error:
        if error.errno is None:
            raise
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            advice = f"The disk is full ({error.strerror}). {if_full}"
        else:
            advice = f"{error.strerror}. Choose an output folder that you can write to."
            if error.errno == errno.EACCES:
                advice += " If the file is open in another program, such as Excel, close it."
        explained = type(error)(f"Cannot write to {path}: {advice}")
        explained.errno = error.errno
        raise explained from error
