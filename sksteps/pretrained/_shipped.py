"""The counter that comes with the package."""

from importlib import resources

from sklearn.frozen import FrozenEstimator

from ..counting import ConformalStepCounter
from ..persistence import load

WEIGHTS = resources.files(__package__) / "stepnet.sksteps"


def load_pretrained() -> ConformalStepCounter:
    """Load the shipped step counter, for the wrist or the hip, at 12.5 Hz or more.

    It needs no download and no labels. The model card gives its data, accuracy and limits.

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
    with resources.as_file(WEIGHTS) as path:
        model = load(path)
    model.estimator.set_params(
        pretrained=FrozenEstimator(model.estimator_), max_epochs=3, learning_rate=0.002
    )
    return model
