"""All the work on one pair, wherever it runs."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...core import Recording
from ...core._spans import overlap
from ...core._stillness.stream import SampleStream
from .._batches.jobs import explain
from .._one_file.models import ModelChoice
from .._progress import Advance, ignore, share_among
from .._sheets.pairs import Pair
from .agreement import Agreement, compare
from .lag import Track
from .matching import NO_PLACEMENT, Match, Status, leg_placement, match
from .sensor import Sensor, open_sensor

_LONGEST_EXCERPT, _SHORTEST_EXCERPT = 120.0, 5.0  # seconds
_QUIET_CHANCE = 0.1  # of an excerpt in which neither sensor has a step, against one of the others

Excerpt = tuple[Recording, np.ndarray]  # some calibrated samples, and the reference's steps in them


@dataclass(frozen=True)
class Outcome:
    """What came of a pair. It has an agreement, or else an error."""

    status: Status
    error: str | None = None
    warnings: list[str] = field(default_factory=list)
    measures: dict[str, float] = field(default_factory=dict)
    agreement: Agreement | None = None
    # Only for tuning:
    match: Match | None = None
    excerpts: list[Excerpt] = field(default_factory=list)


@dataclass(frozen=True)
class PairChecker:
    """Counts both files of a pair, lines them up and compares them."""

    choice: ModelChoice
    shipped: ModelChoice  # it counts the reference
    trust_clocks: bool
    excerpt_seconds: float  # to keep of each pair, for tuning

    def __call__(self, pair: Pair, n_jobs: int = 1, advance: Advance = ignore) -> Outcome:
        """Return the outcome, which tells of any failure."""
        try:
            return self._check(pair, n_jobs, *share_among(advance, 2))
        except Exception as error:
            self.choice.load()  # a model that does not load is no fault of the pair's: stop
            return Outcome(Status.FAILED, explain(error))

    def _check(self, pair: Pair, n_jobs: int, first_half: Advance, second_half: Advance) -> Outcome:
        if pair.problem:
            raise ValueError(pair.problem)
        given = pair.reference.settings
        on_leg = replace(
            pair.reference, settings=replace(given, placement=leg_placement(given.placement))
        )
        with open_sensor(on_leg, n_jobs, first_half) as sensor:
            reference = sensor.track(sensor.count(self.shipped))
            warnings = [NO_PLACEMENT] * (given.placement is None) + sensor.warnings
        with open_sensor(pair.partner, n_jobs, second_half) as sensor:
            partner = sensor.track(tally := sensor.count(self.choice))
            warnings += sensor.warnings
            found = match(partner, reference, trust_clocks=False)
            if found.status == Status.UNMATCHED:
                # A poor counter must not pass for a wrong pairing, so the shipped one has a say.
                is_shipped = self.choice.fingerprint == self.shipped.fingerprint
                second = partner if is_shipped else sensor.track(sensor.count(self.shipped))
                if self.trust_clocks or not is_shipped:
                    found = match(second, reference, trust_clocks=self.trust_clocks)
            measures = _measure(partner, reference, found)
            if found.status == Status.UNMATCHED:
                return Outcome(found.status, found.notes[0], warnings, measures)
            agreement = compare(tally, found, sensor.wear.clock)
            outcome = Outcome(found.status, None, found.notes + warnings, measures, agreement)
            if not self.excerpt_seconds:
                return outcome
            excerpts = _take_excerpts(sensor, partner, found, self.excerpt_seconds)
            return replace(outcome, match=found, excerpts=excerpts)


def _measure(partner: Track, reference: Track, found: Match) -> dict[str, float]:
    return {
        "file_hours": np.diff(partner.observed).sum() / 3600,
        "reference_hours": np.diff(reference.observed).sum() / 3600,
        "first_lag": found.lags[0],
        "last_lag": found.lags[1],
        "correlation": found.correlation,
    }


def _take_excerpts(sensor: Sensor, partner: Track, found: Match, seconds: float) -> list[Excerpt]:
    """Read a random part of the shared time, so that tuning never holds a week in memory."""
    pieces = [
        (number, *piece)
        for number, file in enumerate(sensor.wear.files)
        for span in overlap(sensor.observed_by(file), found.shared)
        if np.ptp(span) >= _SHORTEST_EXCERPT
        for piece in _cut_evenly(*span)
    ]
    numbers, spans = np.split(np.reshape(pieces, (-1, 3)), [1], axis=1)
    has_steps = np.diff(np.searchsorted(np.union1d(partner.steps, found.steps), spans)).ravel() > 0
    waits = np.random.default_rng(0).exponential(np.where(has_steps, 1, 1 / _QUIET_CHANCE))
    order = np.argsort(waits)
    lengths = np.diff(spans[order]).ravel()
    chosen = np.sort(order[lengths.cumsum() - lengths < seconds])

    excerpts, placement = [], sensor.side.settings.placement
    for number, file in enumerate(sensor.wear.files):
        stream = SampleStream(file.reader.chunks())
        empty = Recording(np.empty((0, 3)), file.rate).replace(placement=placement)
        for first, stop in file.sample_at(spans[chosen[numbers[chosen, 0] == number]]):
            if (samples := stream.take(first, stop)) is not None:
                begin, end = file.elapsed_at([first, first + len(samples)])
                steps = found.steps[(found.steps >= begin) & (found.steps < end)] - begin
                excerpts.append(
                    (empty._replace(acceleration=file.calibration.correct(samples)), steps)
                )
    return excerpts


def _cut_evenly(begin: float, end: float) -> np.ndarray:
    edges = np.linspace(begin, end, int(np.ceil((end - begin) / _LONGEST_EXCERPT)) + 1)
    return np.column_stack([edges[:-1], edges[1:]])


@dataclass(frozen=True)
class Recounter:
    """Counts a pair's recording with another model, and compares it with the same reference."""

    choice: ModelChoice

    def __call__(
        self, task: tuple[Pair, Match], n_jobs: int = 1, advance: Advance = ignore
    ) -> Agreement:
        """Return the new agreement."""
        pair, found = task
        with open_sensor(pair.partner, n_jobs, advance) as sensor:
            return compare(sensor.count(self.choice), found, sensor.wear.clock)
