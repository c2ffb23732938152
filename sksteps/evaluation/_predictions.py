"""Out-of-fold predictions for each window."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import check_cv
from sklearn.utils.parallel import Parallel, delayed

from ..core import Steps
from ..core._fitting import fit_model, splits_by_group
from ..core._pairs import check_labels, rows_or_pairs, sensors_of
from ..core._splitting import participant_folds
from ..core._validation import participant_labels
from ..core._walker import final_estimator_and_input


def cross_val_predict(
    estimator: Any,
    X: Any,
    y: Any,
    *,
    groups: Any = None,
    cv: Any = 5,
    method: str = "predict",
    n_jobs: int | None = None,
) -> list[Any]:
    """Predict each recording with a model that never saw its participant.

    scikit-learn's function of this name turns `y` into one class for each recording before it
    asks for probabilities, which a classifier of windows cannot learn from. This one keeps `y`.

    Parameters
    ----------
    estimator : estimator
        A window classifier or a counter, or a pipeline or search that ends in one.
    X : sequence of Recording
        The recordings, or (left, right) pairs of them.
    y : Steps
        Their steps.
    groups : array-like of shape (n_recordings,), optional
        The participant of each recording. The default is ``Recording.participant``.
    cv : int or splitter, default=5
        The most folds of participants, or a splitter that tests each recording once.
    method : str, default="predict"
        A method of the last stage, such as ``"predict_proba"`` or ``"predict_steps"``.
    n_jobs : int, optional
        How many folds run at once.

    Returns
    -------
    list
        The result for each recording, in the order of `X`.

    Examples
    --------
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.pipeline import make_pipeline
    >>> from sksteps import FeatureExtractor, PerWindow, Windower
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.evaluation import cross_val_predict
    >>> data = make_recordings(3, random_state=0)
    >>> walking = PerWindow(make_pipeline(FeatureExtractor(), GaussianNB()))
    >>> model = make_pipeline(Windower(), walking)
    >>> cross_val_predict(model, data.X, data.y, method="predict_proba")[0].shape
    (12, 2)
    """
    if (rows := rows_or_pairs(X)) is None:
        raise TypeError("X must be recordings. For plain windows, use scikit-learn's function.")
    steps = check_labels(y, rows)
    people = participant_labels([sensors_of(row)[0][1] for row in rows], groups)
    if isinstance(cv, int | np.integer):
        folds = participant_folds(people, len(rows), int(cv))
    else:
        splitter = check_cv(cv)
        folds = list(splitter.split(rows, steps, people if splits_by_group(splitter) else groups))
    tested = np.concatenate([test for _, test in folds])
    if not np.array_equal(np.sort(tested), np.arange(len(rows))):
        raise ValueError("cv must test each recording exactly once. Use a K-fold splitter.")
    if any(np.isin(people[test], people[train]).any() for train, test in folds):
        raise ValueError("cv puts a participant on both sides of a split. Use GroupKFold.")
    results = Parallel(n_jobs=n_jobs)(
        delayed(_fit_and_call)(estimator, method, rows, steps, people, *fold) for fold in folds
    )
    joined = [each for result in results for each in result]
    return [joined[place] for place in np.argsort(tested)]


def _fit_and_call(
    estimator: Any,
    method: str,
    rows: list[Any],
    steps: Steps,
    people: np.ndarray,
    train: np.ndarray,
    test: np.ndarray,
) -> list[Any]:
    model = fit_model(clone(estimator), [rows[row] for row in train], steps[train], people[train])
    final, X = final_estimator_and_input(model, [rows[row] for row in test])
    return list(getattr(final, method)(X))
