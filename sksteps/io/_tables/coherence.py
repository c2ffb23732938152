"""Whether the times, as they were understood, agree with the movement in the samples.

A body moves smoothly, so neighbouring samples are alike, and the more so the higher the rate.
"""

import numpy as np

from .._common.errors import ReadError

_LOW_RATE = 13.0  # Hz; ten times this is usual, so a unit that is ten times too long ends up here
_MOST_LIKENESS = 0.88  # between neighbours in a walk at that rate, where 100 Hz gives over 0.95


def check_order(times: np.ndarray, samples: np.ndarray) -> None:
    """Refuse stamps that often fall, if sorting by them would shuffle a smooth signal."""
    share = np.mean(np.diff(times) < 0) if len(times) > 50 else 0
    if share > 0.005 and _roughness(samples[np.argsort(times, kind="stable")]) > 1.5 * _roughness(
        samples
    ):
        raise ReadError(
            f"In {share:.1%} of the rows the time goes backwards, yet the samples seem to be in "
            "the right order. So the times are misread or wrong. Set the time format option, or "
            "set the time column option to 'none' and give the sample rate option."
        )


def check_guessed_rate(stretches: list[np.ndarray], rate: float) -> None:
    """Refuse a low rate from a guessed unit of time, if the samples look faster. They are in g."""
    magnitudes = [np.linalg.norm(stretch, axis=1) for stretch in stretches]
    pieces = np.concatenate([each[: len(each) // 40 * 40].reshape(-1, 40) for each in magnitudes])
    moving = pieces[pieces.std(axis=1) > 0.05]
    if rate < _LOW_RATE and len(moving) >= 3:
        likeness = 1 - np.diff(moving, axis=1).var(axis=1) / (2 * moving.var(axis=1))
        if np.median(likeness) > _MOST_LIKENESS:
            raise ReadError(
                "The unit of the times is not stated. The likeliest unit gives a rate of "
                f"{rate:.3g} Hz, but the signal looks as if it was sampled much faster. Give the "
                "sample rate option."
            )


def _roughness(samples: np.ndarray) -> float:
    return float(np.nansum(np.abs(np.diff(samples, axis=0))))
