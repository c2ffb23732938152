"""Simulated people whose steps are plain to see, for tests with known answers."""

from sksteps.base._people import BOUTS, DURATION, people, walker, with_gap

__all__ = ["BOUTS", "DURATION", "people", "walker", "with_gap", "with_samples"]


def with_samples(recording, samples, **changes):
    """Return the same person's recording with other samples."""
    return recording.replace(acceleration=samples, **changes)
