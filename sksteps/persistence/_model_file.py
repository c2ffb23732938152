"""Saving and loading models. docs/guide/saving.md has the format."""

import json
import os
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import safetensors.numpy
import sklearn
from sklearn.base import BaseEstimator
from sklearn.exceptions import InconsistentVersionWarning

from .. import __version__
from ..core._support import atomic_path, writing
from ..core._warn import warn
from ..exceptions import SavedModelWarning
from ._archive import read_member, write_member
from ._decoding import Decoder
from ._encoding import Encoder
from ._trusted_names import Refusal, full_name

_FORMAT = "sksteps-model"
_VERSION = 1
_MANIFEST, _ARRAYS = "model.json", "arrays.safetensors"
_LIBRARIES = ("sklearn", "imblearn", "hmmlearn", "numpy", "torch")
_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


def save(model: Any, path: str | os.PathLike[str]) -> None:
    """Save a model to one file, which :func:`load` opens without running any code from it.

    The file is written only once it is known to load, and replaces an existing one in one step.

    Parameters
    ----------
    model : estimator
        An estimator of this package, or a pipeline or search of them. It may hold estimators of
        scikit-learn, imbalanced-learn and hmmlearn, and your own classes and functions.
    path : str or path-like
        Where to write. The usual suffix is ``.sksteps``.

    Examples
    --------
    >>> import tempfile
    >>> import sksteps
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sksteps.save(sksteps.PeakStepCounter(prominence=0.35), f"{folder}/peaks.sksteps")
    ...     sksteps.load(f"{folder}/peaks.sksteps")
    PeakStepCounter(prominence=0.35)
    """
    if not isinstance(model, BaseEstimator):
        raise TypeError(
            f"save(model, path) takes an estimator first, not a {type(model).__name__}."
        )
    path = Path(path).expanduser().resolve()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent}. Make it first.")
    encoder = Encoder()
    tree = encoder.encode(model, type(model).__name__)
    versions = {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    manifest = {
        "format": _FORMAT,
        "version": _VERSION,
        "libraries": {"sksteps": __version__, **versions},
        "model": tree,
    }
    text, arrays = json.dumps(manifest, allow_nan=False), safetensors.numpy.save(encoder.arrays)
    try:
        _decode(json.loads(text)["model"], arrays, encoder.outsiders)
    except Exception as error:
        raise ValueError(f"This model was not saved, as it would not load: {error}") from error
    # Users know their own classes, but cannot know which of a library's are outside the set.
    names = sorted({full_name(thing) for thing in encoder.outsiders})
    if unexpected := [name for name in names if name.partition(".")[0] in _LIBRARIES]:
        warn(
            f"To load this model, you will have to import {', '.join(unexpected)} and pass "
            "trusted=[...].",
            SavedModelWarning,
        )
    with writing(path), atomic_path(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        write_member(archive, _MANIFEST, text.encode())
        write_member(archive, _ARRAYS, arrays)


def load(path: str | os.PathLike[str], *, trusted: Iterable[Any] = ()) -> Any:
    """Load a model written by :func:`save`, in this release or any earlier one.

    The file holds only data, and can name only a fixed set of estimators and their parts.

    Parameters
    ----------
    path : str or path-like
        The file.
    trusted : list of classes and functions, optional
        Any of your own that the model uses. Pass the objects, not their names: nothing outside
        the fixed set is imported because a file asks for it.

    Returns
    -------
    estimator
        As it was saved, with any network on the CPU.

    Raises
    ------
    ValueError
        If the file is damaged, is no saved model, needs a newer release, or holds something that
        is not trusted.

    Warns
    -----
    InconsistentVersionWarning
        If it holds fitted scikit-learn estimators from another minor version of that library.
    """
    trusted = [trusted] if callable(trusted) or isinstance(trusted, str) else list(trusted)
    if not all(hasattr(item, "__name__") for item in trusted):
        raise TypeError("trusted takes the classes and functions themselves: trusted=[MyClass].")
    path = Path(path).expanduser()
    manifest, arrays = read_members(path)
    try:
        model, decoder = _decode(manifest["model"], arrays, trusted)
        saved_with = str(manifest["libraries"]["sklearn"])
    except Refusal as error:
        raise ValueError(f"Cannot load {path}: {error}") from None
    except ModuleNotFoundError:  # the file is sound, and the message says what to install
        raise
    except Exception as error:
        raise ValueError(
            f"Cannot load {path}: it is damaged, or does not fit the installed libraries "
            f"({type(error).__name__}: {error}). "
            f"It was saved with {str(manifest.get('libraries'))[:200]}."
        ) from error
    if not isinstance(model, BaseEstimator):
        raise ValueError(f"Cannot load {path}: it is damaged, and holds no estimator.")
    if decoder.stock_fitted and saved_with.split(".")[:2] != sklearn.__version__.split(".")[:2]:
        warning = InconsistentVersionWarning(
            estimator_name=", ".join(sorted(decoder.stock_fitted)),
            current_sklearn_version=sklearn.__version__,
            original_sklearn_version=saved_with,
        )
        warnings.warn(warning, stacklevel=2)
    return model


def load_shipped(path: Path) -> Any:
    """Load a file of the package's own, leaving its modules to be built when they are needed."""
    manifest, arrays = read_members(path)
    return Decoder(safetensors.numpy.load(arrays), ()).decode_model(manifest["model"])


def _decode(tree: Any, arrays: bytes, trusted: Iterable[Any]) -> tuple[Any, Decoder]:
    decoder = Decoder(safetensors.numpy.load(arrays), trusted)
    model = decoder.decode_model(tree)
    for network in decoder.networks:
        network.module_  # noqa: B018 (builds it, which checks its weights)
        del network._weights
    return model, decoder


def read_members(path: Path) -> tuple[dict[str, Any], bytes]:
    """Return the manifest and the bytes of the arrays, if the file is ours, whole and not newer."""
    foreign = f"Cannot load {path}: it is not a model written by sksteps.save."
    with path.open("rb") as file:
        start = file.read(2)
        if start != b"PK":
            hint = " It looks like a pickle, which could run code." if start[:1] == b"\x80" else ""
            raise ValueError(foreign + (hint if start else " The file is empty."))
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            manifest = json.loads(read_member(archive, _MANIFEST)) if _MANIFEST in names else None
            arrays = read_member(archive, _ARRAYS) if _ARRAYS in names else b""
    except _ZIP_ERRORS as error:
        raise ValueError(
            f"Cannot load {path}: it is damaged or cut short ({error}). Copy or save it again."
        ) from error
    if not isinstance(manifest, dict) or manifest.get("format") != _FORMAT:
        raise ValueError(foreign)
    version = manifest.get("version")
    if not isinstance(version, int) or version < 1:
        raise ValueError(f"Cannot load {path}: it is damaged, and has no format version.")
    if version > _VERSION:
        raise ValueError(
            f"Cannot load {path}: it has the newer format version {version}, and sksteps "
            f"{__version__} reads up to version {_VERSION}. Upgrade sksteps."
        )
    return manifest, arrays
