"""A file's signal, with the steps and the bad stretches that counting it finds."""

from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from ..io._options import parse_options
from ..summary._count import count_and_view
from ..summary._one_file.first_pass import Wear
from ..summary._one_file.settings import Settings, with_whole_day
from ..summary._one_file.stretches import Reason, merge
from ..summary._one_file.wall_clock import WallClock
from ..summary._results.result import CountResult
from ._display import Display, legend_beside

SIZE = (12, 6.5)  # inches
_MOST_POINTS = 2400  # about two for each pixel
_MOST_SECONDS_OF_MARKS = 300  # a longer part shows the steps in each minute, not each step
_AXIS_COLOURS = {"x": "#0072b2", "y": "#d55e00", "z": "#009e73"}
_SHADES = {
    Reason.WEAR_DATES: "#d9d9d9",
    Reason.DROPPED_DAY: "#c9c2b2",
    Reason.GAP: "#e6e9ec",
    Reason.FAULT: "#f3b0a8",
    Reason.OVERLAP: "#cfe8d8",
    Reason.NONWEAR: "#f6d9a8",
    Reason.DIARY: "#cfd8ee",
    Reason.FLAG: "#ecd2f2",
}


class SignalDisplay(Display):
    """The three axes of a file, with the steps that were found and the bad stretches.

    Make it with :meth:`from_file`.

    Parameters
    ----------
    result : CountResult
        The count of the whole file.
    signal : DataFrame
        The lowest and highest value of each axis, ``x_min`` to ``z_max``, in each of many equal
        periods. Its index is the time at which each begins, in seconds from the first sample.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    axes_ : list of matplotlib Axes
        The panels within `ax_`: x, y, z and the steps. They share one axis of time, which is in
        seconds from the first sample.

    Examples
    --------
    >>> import tempfile
    >>> from sksteps.datasets import make_recordings
    >>> from sksteps.plotting import SignalDisplay
    >>> simulated = make_recordings(1, random_state=0).X[0]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     simulated.to_dataframe().to_csv(f"{folder}/wrist.csv")
    ...     display = SignalDisplay.from_file(f"{folder}/wrist.csv", end="2024-01-01 09:00:30")
    """

    def __init__(self, result: CountResult, signal: pd.DataFrame) -> None:
        self.result = result
        self.signal = signal

    @classmethod
    def from_file(
        cls,
        path: Any,
        *,
        start: Any = None,
        end: Any = None,
        ax: Any = None,
        model: Any = None,
        exclude: Any = None,
        n_jobs: int | None = None,
        verbose: bool = False,
        **options: Any,
    ) -> Self:
        """Count a file, and plot any part of it, from seconds to weeks.

        The whole file is counted, so the plot shows what its result holds. That takes the time and
        the memory of :func:`~sksteps.count_file`.

        Parameters
        ----------
        path : path, or a tuple of two
            As in :func:`~sksteps.count_file`. Of two wrists, the left is drawn.
        start, end : str, datetime or float, optional
            The part to draw, as local times or as seconds from the first sample. An `end` that is
            a date without a time includes its day. The default is the whole file.
        ax : matplotlib Axes, optional
            The default is a new figure.
        model, exclude, n_jobs, verbose, **options
            As in :func:`~sksteps.count_file`.

        Returns
        -------
        SignalDisplay
        """
        settings = Settings.from_options(**options)
        asked = {"start": start, "end": end}
        parse_options(**asked)
        part = parse_options(**{n: with_whole_day(asked[n], n, settings.day_start) for n in asked})
        view = partial(_periods, part.start, part.end)
        return cls(*count_and_view(path, model, settings, exclude, n_jobs, verbose, view)).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the plot.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            The default is a new figure.

        Returns
        -------
        self
        """
        ax = self._use_axes(ax, SIZE)
        ax.set_axis_off()
        strip = ax.inset_axes((0, 0, 1, 0.175))
        panels = [ax.inset_axes((0, 0.75 - 0.275 * n, 1, 0.25), sharex=strip) for n in range(3)]
        for panel in panels[1:]:
            panel.sharey(panels[0])
        self.axes_ = [*panels, strip]
        times = self.signal.index.to_numpy()
        start, end = times[0], round(2 * times[-1] - times[-2], 6)
        for panel, (axis, colour) in zip(panels, _AXIS_COLOURS.items(), strict=True):
            low, high = (self.signal[f"{axis}_{name}"].to_numpy() for name in ("min", "max"))
            panel.fill_between(times, low, high, color=colour, linewidth=0.7, zorder=2)
            panel.set_ylabel(f"{axis} (g)")
            panel.tick_params(labelbottom=False)
        n_steps = self._draw_steps(strip, start, end)
        file = self.result.summary["file"].encode(errors="replace").decode()
        title = f"{file}: {n_steps:,} step{'s' * (n_steps != 1)} in this part"
        panels[0].set_title(title, loc="left", parse_math=False)
        if shades := self._shade_stretches(start, end):
            legend_beside(panels[0], handles=shades)
        strip.set_xlim(start, end)
        _label_times(strip, self._clock(), start, end)
        return self

    def _clock(self) -> WallClock:
        """Find the time of the first sample, which the summary lacks if its day was dropped."""
        first = self.result.minutely.iloc[0]
        start = first["time"] - pd.Timedelta(seconds=first["elapsed"])
        return WallClock(None if start is pd.NaT else start)

    def _shade_stretches(self, start: float, end: float) -> list[Any]:
        """Shade every panel. Return an artist of each kind, for the legend."""
        table, shades = self.result.bad_stretches, {}
        names = table["reason"].mask(table["reason"] == Reason.FLAG, "flag: " + table["note"])
        for name, rows in table.groupby(names, sort=False):
            spans = rows[["elapsed", "duration"]].to_numpy().cumsum(axis=1).clip(start, end)
            if not len(spans := merge(spans[spans[:, 1] > spans[:, 0]])):
                continue
            bars = np.column_stack([spans[:, 0], np.diff(spans)])
            style = {"color": _SHADES[rows["reason"].iloc[0]], "linewidth": 0.5, "zorder": 1}
            for ax in self.axes_:
                transform = ax.get_xaxis_transform()
                shades[name] = ax.broken_barh(
                    bars, (0, 1), transform=transform, label=name, **style
                )
        return list(shades.values())

    def _draw_steps(self, strip: Any, start: float, end: float) -> int:
        """Draw each step, or those of each minute. Return how many the part holds."""
        steps = self.result.steps["elapsed"].to_numpy()
        steps = steps[(steps >= start) & (steps < end)]
        if end - start <= _MOST_SECONDS_OF_MARKS:
            strip.vlines(steps, 0.15, 0.85, color="0.15", linewidth=0.9)
            strip.set(ylabel="Steps", ylim=(0, 1), yticks=[])
        else:
            minutes = self.result.minutely
            minutes = minutes[minutes["elapsed"].between(start - 60, end)]
            edges = (minutes["elapsed"].to_numpy()[:, None] + [0, 60]).ravel()
            counts = minutes["steps"].to_numpy().repeat(2)
            strip.fill_between(edges, counts, color="0.15", linewidth=0.3, zorder=2)
            strip.set(ylabel="Steps a\nminute", ylim=(0, 1.05 * np.nanmax([*counts, 120])))
        return len(steps)


def _periods(start: Any, end: Any, wear: Wear) -> np.ndarray:
    """Cut the part to draw into equal periods, which hold one sample each if it is short."""
    first = 0 if start is None else wear.clock.elapsed_of(start, "the start")
    last = wear.end if end is None else wear.clock.elapsed_of(end, "the end")
    if start is not None and end is not None and last <= first:
        raise ValueError("The end is not after the start. Check both times.")
    rate = min(file.rate for file in wear.files)
    first, last = np.ceil(np.round(np.clip([first, last], 0, wear.end) * rate, 4))
    if last - first < 2:
        spelled = wear.clock.spell(np.array([0, wear.end]))
        begins, ends = spelled if spelled[0] else ("0 s", f"{wear.end:g} s")
        raise ValueError(
            f"There is no signal between the start and the end. The recording runs from {begins} "
            f"to {ends}."
        )
    return np.linspace(first, last, int(min(last - first, _MOST_POINTS)) + 1) / rate


def _label_times(ax: Any, clock: WallClock, start: float, end: float) -> None:
    """Label the axis, which is in seconds from the first sample, with round local times."""
    from matplotlib import dates

    if clock.start is None:
        ax.set_xlabel("Seconds from the first sample")
        return
    zone, origin = clock.start.tz, clock.start.value / 1e9
    epoch = dates.date2num(np.datetime64(0, "s"))
    ends = dates.num2date(epoch + (origin + np.array([start, end])) / 86_400, zone)
    locator = dates.AutoDateLocator(zone)
    formatter = dates.ConciseDateFormatter(locator, zone)
    ticks = np.asarray(locator.tick_values(*ends))
    seconds = (ticks - epoch) * 86_400 - origin
    is_shown = (seconds > start - 1e-3) & (seconds < end + 1e-3)
    ax.set_xticks(seconds[is_shown].clip(start, end), formatter.format_ticks(ticks[is_shown]))
    period = " to ".join(
        f"{moment:%Y-%m-%d %H:%M:%S}" for moment in clock.times(np.array([start, end]))
    )
    ax.set_xlabel(period + f" ({clock.timezone})" * bool(zone))
