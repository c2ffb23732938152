"""Labels for recordings in memory, from a second sensor."""

from typing import Any

import numpy as np

from ...core import Recording, Steps
from ...core._signal import true_runs
from ...core._spans import outside, overlap
from ...core._stillness.nonwear import MIN_DURATION
from ...core._warn import warn
from ...exceptions import LabelWarning, MissingDataWarning, PlacementWarning
from .._one_file.stretches import merge
from .lag import Track
from .matching import NO_PLACEMENT, Status, leg_placement, match

_SHORTEST_UNLABELLED = 1.0  # seconds; the lag is known no better than this
_HARMLESS_SHARE = 0.02  # of a recording; the reference itself errs by as much


def label_from_reference(
    X: Any,
    references: Any,
    *,
    model: Any = None,
    min_nonwear: float | None = MIN_DURATION,
    trust_clocks: bool = False,
) -> Steps:
    """Label recordings with the steps of a second sensor, which was worn on the leg.

    Each reference is counted, and its steps are put on the clock of its partner. The lag and the
    drift between the two clocks are found from the moments at which walking starts and stops, so
    the two need not share a rate, a start or a time zone, nor have dates at all.

    Parameters
    ----------
    X : sequence of Recording
        The recordings to label, with their three axes, or (left, right) pairs of them.
    references : sequence of Recording
        One for each row of `X`, whose ``placement`` is the thigh, knee, shank or ankle.
    model : estimator, optional
        A fitted counter for both. The default is :func:`load_pretrained`. Its steps in `X` serve
        only to find the lag.
    min_nonwear : float or None, default=5400.0
        Seconds of stillness that :class:`NonWearDetector` takes for non-wear. With None, all the
        data count as worn.
    trust_clocks : bool, default=False
        Label a pair that does not match all the same, by the two clocks. This is for people whom
        the counter fails so badly that no lag can be found.

    Returns
    -------
    Steps
        Phase-free, in seconds from the start of each row of `X`. Time that the reference did not
        observe, or in which either sensor was not worn, is ``unlabelled``. Steps within a gap in
        `X` are left out. A pair that does not match is unlabelled throughout, with a total of NaN.

    Warns
    -----
    LabelWarning
        If a pair does not match, or has too few starts and stops to tell.
    MissingDataWarning
        If more than 2% of a recording is unlabelled.

    See Also
    --------
    validate_pairs : Compare files with their references, and write a report.
    Steps.keep_labelled : Hide the unlabelled time from scikit-learn's scorers.

    Notes
    -----
    The labels are estimates. The model card gives the error of the network for the leg.

    Examples
    --------
    >>> from sksteps import label_from_reference
    >>> from sksteps.datasets import make_recordings
    >>> data = make_recordings(1, duration=600, placement=["wrist", "ankle"], random_state=0)
    >>> wrist, ankle = data.X
    >>> y = label_from_reference([wrist], [ankle.replace(start="2024-01-01 09:01:30")])
    >>> bool(abs(y[0][0] - data.y[0][0]) < 1)  # though the ankle's clock is 90 s fast
    True
    """
    # These bring scikit-learn, which the command can do without.
    from ...core._pairs import rows_or_pairs
    from ...core._validation import as_rows, recording_of
    from ...pretrained import load_pretrained

    rows, legs = rows_or_pairs(X), as_rows(references)
    if rows is None or legs is None:
        raise TypeError("X and references must each be a list of Recording.")
    if len(rows) != len(legs):
        raise ValueError(f"X has {len(rows)} recordings but references has {len(legs)}.")
    legs = [_on_leg(recording_of(leg), index) for index, leg in enumerate(legs)]
    model = load_pretrained() if model is None else model

    labels, unlabelled, partly = [], [], []
    for index, (row, leg) in enumerate(zip(rows, legs, strict=True)):
        partner, recorded = _track(row, model, min_nonwear)
        found = match(partner, _track(leg, model, min_nonwear)[0], trust_clocks=trust_clocks)
        is_unmatched = found.status == Status.UNMATCHED
        for note in found.notes:
            warn(f"Pair {index}{' has no labels' * is_unmatched}: {note}", LabelWarning)
        unknown = overlap(recorded, outside(found.shared))
        if np.diff(unknown).sum() < _SHORTEST_UNLABELLED:
            unknown = unknown[:0]
        if not is_unmatched and np.diff(unknown).sum() > _HARMLESS_SHARE * np.diff(recorded).sum():
            partly.append(index)
        labels.append(np.nan if is_unmatched else found.steps)
        unlabelled.append([(0, np.inf)] if is_unmatched else unknown)
    if partly:
        warn(
            f"Part of the recordings {partly} is unlabelled, as the reference has no data there or "
            "a sensor was not worn. Our own fit and score leave that time out. Before you compare "
            "totals in any other way, use X, y = y.keep_labelled(X).",
            MissingDataWarning,
        )
    return Steps(labels, phase_free=True, unlabelled=unlabelled)


def _on_leg(reference: Recording, index: int) -> Recording:
    if reference.placement is None:
        warn(f"Pair {index}: {NO_PLACEMENT}", PlacementWarning)
    try:
        return reference._replace(placement=leg_placement(reference.placement))
    except ValueError as error:
        raise ValueError(f"Pair {index}: {error}") from None


def _track(row: Any, model: Any, min_nonwear: float | None) -> tuple[Track, np.ndarray]:
    """Count a row, and also return the spans in which it has data, worn or not."""
    from ...core._composition import predict_steps
    from ...core._pairs import sensors_of
    from ...preprocessing import NonWearDetector

    def spans_of(row: Any) -> np.ndarray:
        return merge(*(delay + _observed(recording) for delay, recording in sensors_of(row)))

    worn = row
    if min_nonwear is not None:
        (worn,) = NonWearDetector(min_duration=min_nonwear).transform([row])
    steps = predict_steps(model, [worn])[0]
    start = min(sensors_of(row), key=lambda sensor: sensor[0])[1].start
    return Track(np.empty(0) if steps is None else steps, spans_of(worn), start), spans_of(row)


def _observed(recording: Recording) -> np.ndarray:
    firsts, stops = true_runs(recording.observed).T
    ends = recording.time_at(stops - 1) + 1 / recording.sample_rate
    return np.column_stack([recording.time_at(firsts), ends])
