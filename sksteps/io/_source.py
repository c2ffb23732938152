"""What each format provides to the reader."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._common.errors import Findings, ReadError
from ._common.input_file import InputFile
from ._options import Options
from ._timeline.stamps import Stamps


class Units(NamedTuple):
    """The units in one g, and where that was said."""

    per_g: float
    basis: str


OWN_FORMAT = Units(1.0, "the device's own format")


class Source(ABC):
    """A file's samples as numbered rows, and the stamps that say when some rows were taken.

    Making a source scans the file's stamps. It knows nothing of even clocks or gaps, and leaves
    its values to be checked.
    """

    format: str
    stamps: Stamps
    origin: pd.Timestamp | None = None  # the time from which the stamps count seconds
    clock_zone: tzinfo | None = None  # of a naive origin, where the header states it
    stated_zone: tzinfo | None = None  # where the header says that it was worn
    set_up: pd.Timestamp | None = None  # when the device's clock was set
    may_follow_summer_time = False  # loggers do not; phones and computers do
    zoned_times: Sequence[datetime] = ()  # enough stamps with their own offsets to show each change
    date_order: str | None = None  # of day and month, where the file had to settle it
    stated_units: Units | None = OWN_FORMAT
    where_gravity_is: str | None = None  # a better message than that the data are gravity-free
    zero = 0.0  # the value that stands for 0 g
    # If the values have been checked before: by reason, the (first, stop) rows of its faults.
    known_faults: dict[str, np.ndarray] | None = None

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.device: dict[str, Any] = {}

    @property
    def has_fixed_units(self) -> bool:
        """Whether the format allows no other unit than g."""
        return self.stated_units == OWN_FORMAT

    @abstractmethod
    def batches(self) -> Iterator[np.ndarray]:
        """Yield all rows in order, as float32 arrays of shape (n, 3) in the file's units."""

    def thinned(self, step: int) -> Iterator[np.ndarray]:
        """Yield the first row and each `step`-th after it."""
        n_rows = 0
        for batch in self.batches():
            yield batch[-n_rows % step :: step]
            n_rows += len(batch)

    def check_movement(self, excerpts: list[np.ndarray], rate: float) -> None:  # noqa: B027
        """Refuse whatever was only guessed, if these samples in g contradict it."""


class DeviceSource(Source):
    """A maker's own format. `_devices.DEVICES` lists them."""

    description: str  # for messages, such as "Axivity .cwa"
    suffixes: tuple[str, ...]  # by which a search of a folder finds such files

    def __init__(self, file: InputFile, options: Options) -> None:
        super().__init__(file.findings)
        refused = {
            "time column": bool(options.time_column),
            "time format": bool(options.time_format),
        }
        if self.has_fixed_units:  # and fixed columns
            axes = ",".join(options.columns or "xyz").lower()
            refused["columns"] = axes not in ("x,y,z", "1,2,3")
            refused["units"] = options.units not in (None, 1)
        if name := next((name for name, is_given in refused.items() if is_given), None):
            raise ReadError(
                f"The {name} option does not apply to {self.description} files, because their "
                "format already gives that information. Leave the option out. If it is meant for "
                "tables, count those in a separate run."
            )

    @staticmethod
    @abstractmethod
    def recognises(file: InputFile) -> bool:
        """Say, from its first bytes, whether a file is of this format."""


def no_samples(detail: str = "") -> ReadError:
    """Make the error for a file that has a header and nothing usable after it."""
    return ReadError(
        f"The file holds no samples{detail}. Check that the device recorded, and that the file "
        "was copied in full."
    )


def header_value(text: str) -> str:
    """Strip a header's value of padding and control characters."""
    return "".join(filter(str.isprintable, text[:200])).strip()
