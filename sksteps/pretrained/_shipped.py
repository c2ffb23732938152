"""The counter that comes with the package."""

from functools import cache

import numpy as np
from sklearn.frozen import FrozenEstimator

from ..core._walker import stages
from ..counting import ConformalStepCounter
from ..neural._network import Network
from ..persistence import load, save
from ..persistence._model_file import load_shipped
from ._exported import VERSIONS, read_graphs, weights_path

__all__ = ["load", "load_pretrained", "save"]  # the two others are public under this name too


def load_pretrained(version: int | None = None) -> ConformalStepCounter:
    """Load the shipped step counter, for the wrist, the trunk or the leg, at 12.5 Hz or more.

    It needs no download and no labels. A recording from the leg must say so in its ``placement``.
    The model card gives the data, the accuracy and the limits.

    Parameters
    ----------
    version : int, optional
        The default is the newest. Each version keeps its counts and intervals in later releases,
        so name one for a study that is under way. Version 1 is that of sksteps 0.1.

    Returns
    -------
    ConformalStepCounter
        Fitted, around a :class:`~sksteps.StepNetRegressor`. Fitting it again fine-tunes the
        shipped weights on your own people and calibrates the intervals on them; its
        ``estimator`` fine-tunes without intervals, which is quicker.

    Examples
    --------
    >>> import numpy as np
    >>> import sksteps
    >>> lying_still = sksteps.Recording(np.tile([0.0, 0.0, 1.0], (1500, 1)), sample_rate=25)
    >>> sksteps.load_pretrained().predict([lying_still])
    array([0.])
    """
    if version is not None and (isinstance(version, bool) or version not in VERSIONS):
        raise ValueError(f"version must be one of {VERSIONS}, not {version!r}.")
    version = int(version or VERSIONS[-1])
    model = load_shipped(weights_path(version))
    model.estimator_._graph = read_graphs(version)
    # Version 2 needs a longer course to learn a lesson, and that course makes version 3 forget.
    max_epochs, learning_rate = (8, 0.0025) if version == 2 else (3, 0.001)
    model.estimator.set_params(
        pretrained=FrozenEstimator(model.estimator_),
        max_epochs=max_epochs,
        learning_rate=learning_rate,
    )
    return model


def version_of(model: object) -> int | None:
    """Return the version whose weights a model counts with, however it is wrapped or was stored."""
    counter = stages(model)[-1]
    if not isinstance(counter, Network):
        return None
    return next((n for n in VERSIONS if counter._has_weights(_shipped_weights(n))), None)


@cache
def _shipped_weights(version: int) -> dict[str, np.ndarray]:
    return load_shipped(weights_path(version)).estimator_._weights
