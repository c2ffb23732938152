"""How well each feature alone tells windows with steps from those without."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..classification._nested_models import set_rates
from ..core._base import StepEstimator
from ..core._names import as_names
from ..core._walker import final_estimator, walk
from ..metrics._demographics import look_up
from ..preprocessing import FeatureExtractor, make_windows
from ._bootstrap import ParticipantBootstrap
from ._data import Labelled, as_configurations
from ._summary import split_by

_SENSOR = ["placement", "sample_rate"]
AUC_COLUMNS = ["auc", "lower", "upper", "direction", "strength", "n_participants"]


def feature_auc(
    data: Any,
    *,
    features: Any = None,
    length: float = 2.0,
    overlap: float = 0.5,
    min_steps: int = 1,
    by: str | Sequence[str] | None = None,
    demographics: pd.DataFrame | None = None,
    confidence: float = 0.95,
    n_resamples: int = 2000,
    random_state: Any = 0,
) -> pd.DataFrame:
    """Compute each feature's area under the ROC curve, for windows with steps against the rest.

    This follows "Quantifying the Robustness of Accelerometer-Derived Gait Features for Step
    Counting Across Sensor Locations and Sampling Frequencies". It adds each AUC's direction, and
    intervals that resample participants.

    Parameters
    ----------
    data : Bunch, tuple, or dict of either by configuration name
        As for :func:`cross_evaluate`, with step times. Placements and rates are kept apart.
    features : list of str, or transformer, optional
        Some features of :class:`~sksteps.FeatureExtractor`; the default is all nine. Or a
        transformer of plain windows, whose ``sample_rate`` is set for you.
    length : float, default=2.0
        Seconds in a window.
    overlap : float, default=0.5
        The fraction of a window that the next one shares.
    min_steps : int, default=1
        The steps that make a window positive.
    by : str or list of str, optional
        Columns of `demographics` whose subgroups get rows of their own.
    demographics : DataFrame, optional
        A row per participant. Anyone missing is an error.
    confidence, n_resamples, random_state
        As in :func:`summarize`.

    Returns
    -------
    DataFrame
        A row per ``configuration``, ``placement``, ``sample_rate``, subgroup and ``feature``.
        ``auc``, between ``lower`` and ``upper``, is the chance that a window with steps has the
        higher value. ``direction`` says whether such windows are ``"higher"`` or ``"lower"``,
        and ``strength`` is the AUC in that direction, from 0.5 to 1.

    Examples
    --------
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.evaluation import feature_auc
    >>> aucs = feature_auc(make_recordings(4, placement="hip", random_state=0))
    >>> aucs.set_index("feature").direction[["iqr", "spectral_entropy"]].tolist()
    ['higher', 'lower']
    """
    bootstrap = ParticipantBootstrap(confidence, n_resamples, random_state)
    if min_steps is None:
        raise ValueError("min_steps must be a positive integer, since an AUC needs two classes.")
    if not hasattr(features, "fit_transform"):
        features = FeatureExtractor(features)
    subgroups = as_names(by)
    windowing = {"length": length, "overlap": overlap, "min_steps": min_steps}
    table = []
    for configuration, labelled in as_configurations(data).items():
        labels = labelled.labels[["participant", *_SENSOR]]
        if subgroups:
            found = look_up(labelled.groups, demographics, subgroups)
            labels = labels.join(found.reset_index(drop=True))
        for sensor, rows in split_by(labels, _SENSOR):
            values, positive, owner = _extract(labelled, rows.index, features, windowing)
            for subgroup, members in split_by(rows.sort_values(subgroups), subgroups):
                chosen = np.isin(owner, members.index)
                names = {"configuration": configuration, **sensor, **subgroup}
                if len(np.unique(positive[chosen])) < 2:
                    raise ValueError(f"An AUC needs windows with and without steps in {names}.")
                people = pd.factorize(labelled.groups[owner[chosen]], sort=True)[0]
                for feature, column in values[chosen].items():
                    estimate = _auc(column.to_numpy(), positive[chosen], people, bootstrap)
                    table.append({**names, "feature": feature, **estimate})
    return pd.DataFrame(table)


def _extract(
    data: Labelled, rows: pd.Index, features: Any, windowing: dict[str, Any]
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Return the features of every window, its label, and the row of `X` that it is from."""
    X = [data.X[row] for row in rows]
    windows, labels, owner = make_windows(X, data.y[rows.to_numpy()], rows.to_numpy(), **windowing)
    if not len(windows):
        raise ValueError(
            f"No recording holds a whole window of {windowing['length']} s. Lower length."
        )
    extractor = _at_rate(features, data.labels["sample_rate"][rows[0]])
    values = pd.DataFrame(extractor.fit_transform(windows))
    for source in (extractor, final_estimator(extractor)):
        with suppress(AttributeError):  # a pipeline has names only if all its stages do
            values.columns = source.get_feature_names_out()
            break
    return values, np.asarray(labels) == 1, owner


def _at_rate(features: Any, rate: float) -> Any:
    """Clone a transformer for windows at `rate`, whatever rates it had been given."""
    extractor = clone(features)
    for part in walk(extractor):
        if "sample_rate" in part.get_params(deep=False):
            # Ours are left to set_rates, which follows any Resampler.
            part.set_params(sample_rate=None if isinstance(part, StepEstimator) else rate)
    set_rates(extractor, rate)
    return extractor


def _auc(
    values: np.ndarray, positive: np.ndarray, people: np.ndarray, bootstrap: ParticipantBootstrap
) -> dict[str, Any]:
    n_people = people.max() + 1
    known = ~np.isnan(values)
    ups, downs = positive & known, ~positive & known
    # wins[i, j] counts the pairs in which a positive of person i beats a negative of person j.
    # Any resample's AUC follows from it without another look at the windows.
    wins = np.empty((n_people, n_people))
    for person in range(n_people):
        negatives = np.sort(values[downs & (people == person)])
        beaten = sum(np.searchsorted(negatives, values[ups], side) for side in ("left", "right"))
        wins[:, person] = np.bincount(people[ups], beaten / 2, n_people)
    weights = bootstrap.draw(n_people)
    n_up, n_down = (
        weights @ np.bincount(people[kind], minlength=n_people) for kind in (ups, downs)
    )
    with np.errstate(invalid="ignore"):
        aucs = ((weights @ wins) * weights).sum(axis=1) / (n_up * n_down)
    return {
        "auc": aucs[0],
        **bootstrap.interval(aucs),
        "direction": None if np.isnan(aucs[0]) else "lower" if aucs[0] < 0.5 else "higher",
        "strength": max(aucs[0], 1 - aucs[0]),
        "n_participants": n_people,
    }


def auc_change(aucs: pd.DataFrame, *, between: Literal["placement", "sample_rate"]) -> pd.DataFrame:
    """Compare each feature's AUC between placements at one rate, or rates at one placement.

    Parameters
    ----------
    aucs : DataFrame
        From :func:`feature_auc`.
    between : {"placement", "sample_rate"}
        What changes. Placements are compared in order of name, and rates from high to low.

    Returns
    -------
    DataFrame
        A row per feature and pair, with ``first``, ``second``, ``auc_first`` and ``auc_second``.
        ``change`` is measured in the first's direction, so a loss is always negative.

    Examples
    --------
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.evaluation import auc_change, feature_auc
    >>> aucs = feature_auc(make_recordings(4, placement=["hip", "wrist"], random_state=0))
    >>> auc_change(aucs, between="placement").set_index("feature").change["iqr"] < 0
    np.True_
    """
    if between not in _SENSOR:
        raise ValueError(f"between must be one of {_SENSOR}, not {between!r}.")
    if not isinstance(aucs, pd.DataFrame) or not {"feature", "auc", *_SENSOR} <= set(aucs):
        raise ValueError("aucs must be the table that feature_auc returns.")
    held = [name for name in aucs if name not in ("configuration", between, *AUC_COLUMNS)]
    if aucs.duplicated([*held, between]).any():
        raise ValueError("Two configurations have the same placement and rate. Keep one of them.")
    table = []
    for labels, rows in split_by(aucs, held):
        ordered = rows.set_index(between)["auc"].sort_index(ascending=between == "placement")
        for (first, before), (second, after) in combinations(ordered.items(), 2):
            pair = {"first": first, "second": second, "auc_first": before, "auc_second": after}
            change = after - before if before >= 0.5 else before - after
            table.append({**labels, **pair, "change": change})
    if not table:
        raise ValueError(f"No two rows of aucs differ in {between} alone.")
    return pd.DataFrame(table)
