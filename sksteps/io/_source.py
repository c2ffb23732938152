"""What each format provides to the reader."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from ._common.errors import Findings, ReadError
from ._common.input_file import InputFile
from ._timeline.even_clock import Stamps


class Source(ABC):
    """A file's samples as numbered rows, and the stamps that say when some rows were taken.

    Making a source scans the file's stamps. It knows nothing of even clocks or gaps.
    """

    format: str
    stamps: Stamps
    origin: pd.Timestamp | None = None  # the time from which the stamps count seconds
    clock_zone: tzinfo | None = None  # of a naive origin, where the header states it
    stated_zone: tzinfo | None = None  # where the header says that it was worn
    set_up: pd.Timestamp | None = None  # when the device's clock was set
    may_follow_summer_time = False  # loggers do not; phones and computers do

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.device: dict[str, Any] = {}

    @abstractmethod
    def batches(self) -> Iterator[np.ndarray]:
        """Yield all rows in order, as float32 arrays of shape (n, 3) in g."""


class DeviceSource(Source):
    """A maker's own format. `_devices.DEVICES` lists them."""

    description: str  # for messages, such as "Axivity .cwa"
    suffixes: tuple[str, ...]  # by which a search of a folder finds such files

    def __init__(self, file: InputFile) -> None:
        super().__init__(file.findings)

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


def printable(text: str) -> str:
    """Strip a header's value of padding and control characters."""
    return "".join(filter(str.isprintable, text[:200])).strip()
