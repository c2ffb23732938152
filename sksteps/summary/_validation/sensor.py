"""One file of a pair, counted as `count_file` counts it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from ...core._spans import covers, outside, overlap
from .._count import FIRST_PASS, open_inputs
from .._one_file.blocks import count_blocks
from .._one_file.first_pass import ScannedFile, Wear, scan
from .._one_file.models import ModelChoice
from .._one_file.stretches import Reason, merge
from .._one_file.tables import Tally, days_to_drop
from .._progress import Advance, ignore, part_of
from .._sheets.pairs import Side
from .lag import Track


@dataclass(frozen=True)
class Sensor:
    """An open file, after its first pass."""

    side: Side
    wear: Wear
    n_jobs: int
    advance: Advance

    def count(self, choice: ModelChoice) -> Tally:
        """Make the second pass, and list any days that are dropped as bad stretches."""
        wear, settings, no_view = self.wear, self.side.settings, np.empty(0)
        tally, _, _ = count_blocks(
            wear, choice.load(), settings.placement, self.n_jobs, self.advance, no_view
        )
        wear.stretches.add(Reason.DROPPED_DAY, days_to_drop(tally, wear.clock, wear.end, settings))
        return tally

    def track(self, tally: Tally) -> Track:
        """Put the steps together with the time in which they could have been seen."""
        observed = merge(*map(self.observed_by, self.wear.files))
        return Track(tally.steps[covers(observed, tally.steps)], observed, self.wear.clock.start)

    def observed_by(self, file: ScannedFile) -> np.ndarray:
        """Return the spans in which one device counts."""
        bad = self.wear.stretches.spans(*Reason, device=file.number)
        return overlap(np.array([[file.offset, file.end]]), outside(bad))

    @property
    def warnings(self) -> list[str]:
        """What was assumed or repaired in reading it, and what the model said of it."""
        texts = self.wear.warnings + [text for f in self.wear.files for text in f.reader.warnings]
        return [f"{self.side.path.name}: {text}" for text in dict.fromkeys(texts)]


@contextmanager
def open_sensor(side: Side, n_jobs: int, advance: Advance = ignore) -> Iterator[Sensor]:
    """Open a file or a folder to join, calibrate it, and find its bad stretches."""
    with ExitStack() as stack:
        readers, warnings = open_inputs([side.path], side.settings, stack)
        wear = scan(readers, side.settings, part_of(advance, 0, FIRST_PASS), is_pair=False)
        wear.warnings.extend(warnings)
        yield Sensor(side, wear, n_jobs, part_of(advance, FIRST_PASS, 1 - FIRST_PASS))
