"""A digest of estimators and data that changes whenever their results could."""

import hashlib
import inspect
import io
import pickle
import sys
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_DATA_TYPES = (bool, int, float, str, bytes, tuple, list, dict, set, frozenset, np.ndarray)


def digest(value: Any) -> str:
    """Digest a value, and the code behind it, in a way that holds from one process to the next."""
    stream = io.BytesIO()
    try:
        _Describer(stream).dump(value)
    except (pickle.PicklingError, TypeError, ValueError, RecursionError) as error:
        raise TypeError(
            f"Stored folds could not be told apart, since a setting cannot be described ({error}). "
            "Simplify the estimator's parameters, or run without `checkpoints`."
        ) from error
    return hashlib.sha256(stream.getvalue()).hexdigest()[:32]


class _Describer(pickle.Pickler):
    """Walks any object for `digest`. What it writes is hashed, and never stored or loaded.

    Pickle and ``joblib.hash`` know functions and classes by name alone, so they would miss an
    edit to a user's estimator.
    """

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, protocol=5)
        self.fast = True  # or else the output depends on which equal objects are the same object
        self._described: set[Any] = set()

    def persistent_id(self, obj: Any) -> Any:
        if type(obj).__module__.startswith("torch") and hasattr(obj, "detach"):
            obj = obj.detach().cpu().numpy()  # a pickled tensor holds its address
        if type(obj) is np.ndarray and not obj.dtype.hasobject:
            return obj.dtype.str, obj.shape, hashlib.sha256(obj.tobytes()).digest()
        if isinstance(obj, set | frozenset):
            return sorted(map(digest, obj))
        if isinstance(obj, ModuleType):
            return obj.__name__, _stamp(obj.__name__)
        if isinstance(obj, CodeType):
            return obj.co_code, obj.co_consts, obj.co_names
        if isinstance(obj, type | FunctionType):
            return obj.__module__, obj.__qualname__, self._code_of(obj)
        return None

    def _code_of(self, obj: Any) -> Any:
        module = obj.__module__ or ""
        stamp = _stamp(module)
        if obj in self._described or (_is_library(module) and "<" not in obj.__qualname__):
            return stamp
        self._described.add(obj)
        # Where there is a file, its stamp covers the constants. The loaded code still counts,
        # since a session may run code that is older than its file.
        if isinstance(obj, type):
            members = {
                name: getattr(member, "__func__", getattr(member, "fget", member))
                for name, member in vars(obj).items()
            }
            kept = {
                name: member
                for name, member in members.items()
                if isinstance(member, FunctionType)
                or (not stamp and isinstance(member, _DATA_TYPES) and not name.startswith("__"))
            }
            return stamp, obj.__bases__, kept
        cells = [cell.cell_contents for cell in obj.__closure__ or ()]
        names = sorted(_names_in(obj.__code__) & obj.__globals__.keys())
        used = [inspect.unwrap(obj.__globals__[name]) for name in names]
        if stamp:
            used = [value for value in used if isinstance(value, type | FunctionType)]
        return stamp, obj.__code__, obj.__defaults__, obj.__kwdefaults__, cells, used


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*inner)


def _package_file(module: str) -> Path | None:
    top = module.partition(".")[0]
    file = None if top == "__main__" else getattr(sys.modules.get(top), "__file__", None)
    return None if file is None else Path(file)


def _is_library(module: str) -> bool:
    if module.partition(".")[0] in {*sys.stdlib_module_names, "sksteps"}:
        return True
    return _is_installed(_package_file(module))


def _is_installed(file: Path | None) -> bool:
    return file is not None and bool({"site-packages", "dist-packages"} & set(file.parts))


def _stamp(module: str) -> str | None:
    """Identify the release of a module's package; None for a script or a notebook."""
    top = module.partition(".")[0]
    if top in sys.stdlib_module_names:
        return sys.version
    if (file := _package_file(module)) is None:
        return None
    version = getattr(sys.modules[top], "__version__", None)
    if version and _is_installed(file):
        return str(version)
    # Code under development changes without a new version.
    return (_hash_sources_once if _is_library(module) else _hash_sources)(file)


def _hash_sources(file: Path) -> str:
    sources = sorted(file.parent.rglob("*.py")) if file.stem == "__init__" else [file]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


_hash_sources_once = cache(_hash_sources)
