"""The hourly files of the Beiwe app."""

from ..profile import FirstRows, Profile


def profile(top: FirstRows) -> Profile | None:
    """Time the rows by their Unix times. iPhones write g, and Android phones m/s²."""
    if not (found := top.columns("timestamp", "UTC time", "accuracy", "x", "y", "z")):
        return None
    stamps = top.numbers(found[:1])
    is_rounded = len(stamps) > 1 and stamps[0, 0] == stamps[-1, 0]  # as by a spreadsheet
    return Profile("Beiwe", axes=found[3:], times=found[1:2] if is_rounded else found[:1])
