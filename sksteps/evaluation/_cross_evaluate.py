"""Out-of-fold results for several estimators and sensor configurations."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn import get_config
from sklearn.base import clone
from sklearn.utils.parallel import Parallel, delayed

from ..core import Steps, Windows
from ..core._fitting import fit_model
from ..core._names import quote_some
from ..core._pairs import unpair
from ..core._parameters import check_confidence
from ..core._support import progress
from ..core._walker import final_estimator, final_estimator_and_input, find_stage
from ..core._warn import warn
from ..core._window_base import WindowRegressor, window_truth_and_prediction
from ..exceptions import LeakageWarning
from ..metrics import false_and_missed_in_windows
from ..metrics._scorers import find_window_classifier
from ._checkpoints import load_fold, save_fold
from ._data import Labelled, as_configurations
from ._digest import digest
from ._results import WINDOW_COLUMNS, score_rows

Fold = tuple[np.ndarray | None, np.ndarray]  # participants to train on, if any, and to test on


@dataclass(frozen=True)
class _Task:
    names: dict[str, Any]
    model: Any
    train: Labelled | None
    test: Labelled


def cross_evaluate(
    estimators: Any,
    data: Any,
    *,
    cv: Any = 5,
    confidence: float = 0.95,
    checkpoints: str | PathLike[str] | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """Score each recording with models that never saw its participant.

    Every estimator is fitted in every configuration on the same folds of participants, so that
    their results can be paired.

    Parameters
    ----------
    estimators : estimator, or dict of estimators by name
        Anything with ``fit`` and a ``predict`` that gives a total per recording, pipelines and
        searches included, or a window classifier. A search gets the participants as ``groups``.
    data : Bunch, tuple, or dict of either by configuration name
        What a loader returns, or ``(X, y, groups)``, or ``(X, y)`` if the recordings name their
        participants. A person must have the same name in every configuration.
    cv : int, splitter or "prefit", default=5
        A number of folds, which depend only on the participants' names; or a splitter
        such as ``LeaveOneGroupOut()``, which is shown one row per participant. ``"prefit"``
        scores fitted estimators as they are: make sure that they were trained on other people.
    confidence : float, default=0.95
        Passed to estimators that have ``predict_interval``.
    checkpoints : path, optional
        A folder that keeps each finished fold, so that an interrupted run resumes. A fold is
        reused only if its recordings, labels, estimator, settings and code are the same.
    n_jobs : int, optional
        How many folds run at once, with joblib. -1 uses every core.
    verbose : bool, default=False
        Show progress.

    Returns
    -------
    DataFrame
        A row per ``estimator``, ``configuration`` and ``recording`` (its row in `X`), with its
        ``fold``, ``participant``, ``placement``, ``sample_rate`` and ``seconds``, a loader's
        ``dataset``, ``session``, ``activity`` and ``kind``, and as many of these as apply:

        - ``true``, ``predicted`` and ``error``, which is predicted minus true.
        - ``false_steps`` and ``missed_steps``: :func:`~sksteps.metrics.false_and_missed_steps`.
        - ``window_false_steps`` and ``window_missed_steps``, for a network that regresses counts:
          :func:`~sksteps.metrics.false_and_missed_in_windows`.
        - ``lower``, ``upper``, ``interval_width``, and ``interval_coverage`` as 0 or 1.
        - ``windows_true_positive`` and the three other counts of a window classifier or gate.

    See Also
    --------
    per_participant, summarize, compare_paired, compare_subgroups

    Examples
    --------
    >>> from sksteps import PeakStepCounter
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.evaluation import cross_evaluate
    >>> data = {p: make_recordings(6, placement=p, random_state=0) for p in ("hip", "wrist")}
    >>> results = cross_evaluate(PeakStepCounter(), data, cv=3)
    >>> results.groupby("configuration").size().to_dict()
    {'hip': 6, 'wrist': 6}
    """
    confidence = check_confidence(confidence)
    configurations = as_configurations(data)
    folds = _make_folds(configurations, cv)
    tasks = _plan(_by_name(estimators), configurations, folds)

    folder = None if checkpoints is None else Path(checkpoints)
    finished, keys = {}, []
    if folder is not None:
        folder.mkdir(parents=True, exist_ok=True)
        keys = _keys(tasks, confidence)
        stored = enumerate(load_fold(folder, key) for key in keys)
        finished = {number: scores for number, scores in stored if scores is not None}
    pending = [number for number in range(len(tasks)) if number not in finished]
    runs = Parallel(n_jobs=n_jobs, return_as="generator_unordered")(
        delayed(_run)(number, tasks[number], confidence) for number in pending
    )
    label = f"Folds ({len(finished)} of {len(tasks)} stored)" if finished else "Folds"
    for number, scores in progress(runs, label, show=bool(verbose), total=len(pending)):
        finished[number] = scores
        if folder is not None:
            save_fold(folder, keys[number], scores)
    return _assemble(tasks, finished)


def external_validation(
    estimators: Any, train: Any, test: Any, *, confidence: float = 0.95
) -> pd.DataFrame:
    """Fit on one data set and score another, as Small et al. do with OxWalk and Clemson.

    A new device, place and protocol make this a harder test than new people alone.

    Parameters
    ----------
    estimators : estimator, or dict of estimators by name
        As in :func:`cross_evaluate`. They are cloned.
    train : Bunch or tuple
        What a loader returns, or ``(X, y, groups)``.
    test : Bunch, tuple, or dict of either by configuration name
        The same, of other people.
    confidence : float, default=0.95
        Passed to estimators that have ``predict_interval``.

    Returns
    -------
    DataFrame
        As from :func:`cross_evaluate`.

    Warns
    -----
    LeakageWarning
        If both sets have a participant of one name, who may be the same person.

    Examples
    --------
    >>> from sksteps import PeakStepCounterCV
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.evaluation import external_validation
    >>> X, y, groups = make_recordings(5, random_state=0, return_X_y_groups=True)
    >>> results = external_validation(PeakStepCounterCV(), (X[:3], y[:3]), (X[3:], y[3:]))
    >>> results["participant"].tolist()
    ['P04', 'P05']
    """
    if len(parts := as_configurations(train)) != 1:
        raise ValueError("train is one data set. To pool several, add their X and y with +.")
    (seen,) = parts.values()
    tested = {name for data in as_configurations(test).values() for name in data.groups}
    if shared := sorted(tested & set(seen.groups)):
        warn(
            f"Both sets have the participants {quote_some(shared)}. If they are the same "
            "people, this is no external validation.",
            LeakageWarning,
        )
    fitted = {
        name: fit_model(clone(model), seen.X, seen.y, seen.groups)
        for name, model in _by_name(estimators).items()
    }
    return cross_evaluate(fitted, test, cv="prefit", confidence=confidence)


def _by_name(estimators: Any) -> Mapping[Any, Any]:
    if not isinstance(estimators, Mapping):
        estimators = {type(final_estimator(estimators)).__name__: estimators}
    if not estimators or not all(hasattr(model, "predict") for model in estimators.values()):
        raise TypeError("estimators must be an estimator with predict, or a dict of them by name.")
    return estimators


def _make_folds(configurations: dict[Any, Labelled], cv: Any) -> list[Fold]:
    everyone = pd.concat([data.labels["participant"] for data in configurations.values()])
    people = np.asarray(pd.factorize(everyone, sort=True)[1])
    if isinstance(cv, str) and cv == "prefit":
        return [(None, people)]
    if isinstance(cv, Integral):
        if not 2 <= int(cv) <= len(people):
            raise ValueError(
                f"cv={cv} needs from 2 folds up to one per participant, and there are "
                f"{len(people)} participants."
            )
        # Shuffled within each round of the deal, as people are often enrolled in turn from groups.
        rounds = np.tile(np.arange(int(cv)), (len(people) // int(cv) + 1, 1))
        rng = np.random.RandomState(0)  # unlike a Generator's, its stream never changes
        turn = np.concatenate([rng.permutation(deal) for deal in rounds])[: len(people)]
        return [(people[turn != fold], people[turn == fold]) for fold in range(int(cv))]
    if not hasattr(cv, "get_n_splits"):
        raise TypeError(f"cv must be a number of folds, a splitter or 'prefit', not {cv!r}.")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The groups parameter is ignored")  # a row is a person
        splits = list(cv.split(np.zeros((len(people), 1)), groups=people))
    tested = pd.Index(np.concatenate([people[test] for _, test in splits]))
    if tested.has_duplicates or any(np.isin(test, train).any() for train, test in splits):
        raise ValueError(
            "cv must test each participant at most once, and never one that it trains on. Use a "
            "K-fold splitter, or a single split."
        )
    return [(people[train], people[test]) for train, test in splits]


def _plan(
    estimators: Mapping[Any, Any], configurations: dict[Any, Labelled], folds: list[Fold]
) -> list[_Task]:
    tasks = []
    for name, model in estimators.items():
        for configuration, data in configurations.items():
            for fold, (trained, tested) in enumerate(folds):
                train, test = None if trained is None else data.of(trained), data.of(tested)
                if not test.X:
                    continue
                if train is not None and not train.X:
                    raise ValueError(
                        f"Fold {fold} tests everyone in configuration {configuration!r}, "
                        f"{quote_some(test.groups)}, and leaves nobody to train on."
                    )
                names = {"estimator": name, "configuration": configuration, "fold": fold}
                tasks.append(_Task(names, model if train is None else clone(model), train, test))
    return tasks


def _keys(tasks: list[_Task], confidence: float) -> list[str]:
    rows: dict[int, str] = {}  # each recording is digested once, however many folds hold it

    def describe(data: Labelled | None) -> Any:
        if data is None:
            return None
        rows.update({id(row): digest(row) for row in data.X if id(row) not in rows})
        return [rows[id(row)] for row in data.X], data.y, data.groups.tolist()

    settings = confidence, get_config()["enable_metadata_routing"]
    return [
        digest((task.model, describe(task.train), describe(task.test), settings)) for task in tasks
    ]


def _run(number: int, task: _Task, confidence: float) -> tuple[int, pd.DataFrame]:
    try:
        model = task.model
        if (train := task.train) is not None:
            model = fit_model(clone(model), train.X, train.y, train.groups)
        return number, _score(model, task.test, confidence)
    except Exception as error:
        error.add_note(f"This happened in {task.names}.")
        raise


def _score(model: Any, test: Labelled, confidence: float) -> pd.DataFrame:
    final, X = final_estimator_and_input(model, test.X)
    is_timed = test.y.has_times.any() and hasattr(final, "predict_steps")
    predicted = final.predict(X)
    if isinstance(predicted, list) and np.ndim(predicted[0]) and hasattr(final, "predict_windows"):
        predicted = np.full(len(test.X), np.nan)  # a classifier of windows gives no totals
    scores = score_rows(
        test.y,
        predicted,
        steps=final.predict_steps(X) if is_timed else None,
        intervals=(
            final.predict_interval(X, confidence=confidence)
            if hasattr(final, "predict_interval")
            else None
        ),
    )
    if (found := find_window_classifier(model, test.X)) is not None:
        scores[WINDOW_COLUMNS] = _count_windows(*found, test.y)
    found = find_stage(model, test.X, lambda stage: isinstance(stage, WindowRegressor))
    if found is not None and test.y.has_times.all():
        network, X = found
        pairs = [window_truth_and_prediction(network, [x], test.y[[n]]) for n, x in enumerate(X)]
        errors = false_and_missed_in_windows(*zip(*pairs, strict=True))
        scores["window_false_steps"], scores["window_missed_steps"] = errors
    return scores


def _count_windows(classifier: Any, rows: list[Windows], y: Steps) -> np.ndarray:
    """Return each recording's confusion matrix as a row; NaN if its labels say too little."""
    needs_phase = classifier._label_rule()["central_fraction"] != 1
    counts = np.full((len(rows), len(WINDOW_COLUMNS)), np.nan)
    for row in np.flatnonzero(y.has_times & ~(y.phase_free & needs_phase)):
        windows, steps, _ = unpair([rows[row]], y[[row]])
        true, predicted = window_truth_and_prediction(classifier, windows, steps)
        counts[row] = np.bincount(2 * (true > 0) + (predicted > 0), minlength=4)
    return counts


def _assemble(tasks: list[_Task], finished: dict[int, pd.DataFrame]) -> pd.DataFrame:
    parts: dict[tuple[Any, Any], list[pd.DataFrame]] = {}
    for number, task in enumerate(tasks):
        labels = task.test.labels.reset_index(drop=True)
        names = pd.DataFrame([task.names] * len(labels))
        key = task.names["estimator"], task.names["configuration"]
        parts.setdefault(key, []).append(pd.concat([names, labels, finished[number]], axis=1))
    tables = [pd.concat(folds).sort_values("recording") for folds in parts.values()]
    return pd.concat(tables, ignore_index=True)
