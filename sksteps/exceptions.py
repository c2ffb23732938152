"""The kinds of warning, so that you can filter one or make it an error.

For example, ``warnings.simplefilter("error", sksteps.exceptions.LabelWarning)``. Reading a file has
its own, :class:`sksteps.io.ReadWarning`.
"""

__all__ = [
    "BatchWarning",
    "CalibrationWarning",
    "CohortWarning",
    "DatasetWarning",
    "FewParticipantsWarning",
    "LabelWarning",
    "LeakageWarning",
    "MissingDataWarning",
    "MixedResultsWarning",
    "PlacementWarning",
    "SampleRateWarning",
    "SavedModelWarning",
    "SkstepsWarning",
    "UnfilteredSignalWarning",
]


class SkstepsWarning(UserWarning):
    """The base of the package's own warnings."""


class BatchWarning(SkstepsWarning):
    """Some files, participants or results of a batch were left out, or do not match."""


class CalibrationWarning(SkstepsWarning):
    """A recording could not be calibrated to gravity."""


class CohortWarning(SkstepsWarning):
    """An analysis of a cohort left people out, or its estimates are in doubt."""


class DatasetWarning(SkstepsWarning):
    """A labelled data set was loaded, but part of it is absent or was repaired."""


class FewParticipantsWarning(SkstepsWarning):
    """There are too few people for what was asked, such as a 95% interval."""


class LabelWarning(SkstepsWarning):
    """The labels are implausible, or too much alike to learn from."""


class LeakageWarning(SkstepsWarning):
    """The same people may be in both the training data and the test data."""


class MissingDataWarning(SkstepsWarning):
    """A gap in a signal, or a missing prediction, affects a count or a comparison."""


class MixedResultsWarning(SkstepsWarning):
    """Results that were made with different models or settings were put together."""


class PlacementWarning(SkstepsWarning):
    """A sensor's placement is unknown, or the model was not trained for it."""


class SampleRateWarning(SkstepsWarning):
    """The samples are too far apart to show every step."""


class SavedModelWarning(SkstepsWarning):
    """A model was saved, but loading it will need more than its file."""


class UnfilteredSignalWarning(SkstepsWarning):
    """A counter was given a signal without the filter that it would have applied itself."""
