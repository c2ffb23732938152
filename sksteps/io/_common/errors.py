"""What reading raises, and what it reports without stopping."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...exceptions import SkstepsWarning


class ReadError(ValueError):
    """A file cannot be read as raw acceleration. The message names the cause and the fix."""

    _doubt: "Doubt | None" = None


@dataclass(frozen=True)
class Doubt:
    """What a file leaves open, which the other files of the same recording may settle."""

    option: str  # that would settle it
    dates: Sequence[str] = ()  # if their order is in doubt

    def error(self, message: str) -> ReadError:
        """Make the error for a file that is read alone."""
        error = ReadError(message)
        error._doubt = self
        return error


class ReadWarning(SkstepsWarning):
    """A file was read, but part of it was dropped, repaired or assumed."""


_MEASURES = (
    "dropped_blocks",
    "dropped_rows",
    "duplicate_rows",
    "unordered_rows",
    "truncated",
    "gaps",
    "gap_seconds",
    "clock_jumps",
    "idle_sleep_seconds",
    "slipped_samples",
    "faulty_seconds",
    "clipped_samples",
    "duty_on_seconds",
    "duty_off_seconds",
)


@dataclass
class Findings:
    """The warnings about one file, and the numbers behind them."""

    warnings: list[str] = field(default_factory=list)
    quality: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_MEASURES, 0))
    # For each of format, columns, units, times, rate, start and zone: what it was taken from.
    basis: dict[str, str] = field(default_factory=dict)

    def warn(self, message: str, **measures: float) -> None:
        """Record a warning. A second pass over the file may repeat it without effect."""
        if message not in self.warnings:
            self.warnings.append(message)
        self.quality.update(measures)

    def cut_off(self) -> None:
        """Record that the file ends early."""
        self.warn(
            "The file is cut off or damaged at its end. The data before that point were kept.",
            truncated=1,
        )

    def idle_sleep(self, seconds: float) -> None:
        """Record how long an ActiGraph device slept."""
        self.warn(
            f"The device was in idle sleep for {spell_duration(seconds)}, which counts as still.",
            idle_sleep_seconds=seconds,
        )


def count(number: float, noun: str) -> str:
    """Spell a number of things: '1 row', '1,200 rows'."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def spell_duration(seconds: float) -> str:
    """Spell a duration in the largest unit that suits it."""
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"
