"""A progress bar that is told the share of the work that is done."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from ..core._printable import printable

Advance = Callable[[float], None]


def ignore(share: float) -> None:
    """Show no progress."""


def part_of(advance: Advance, begin: float, size: float) -> Advance:
    """Return the function for a task that fills one part of the bar."""
    return lambda share: advance(begin + size * share)


def share_among(advance: Advance, n_tasks: int) -> list[Advance]:
    """Return the functions for tasks that each fill an equal part of the bar."""
    return [part_of(advance, index / n_tasks, 1 / n_tasks) for index in range(n_tasks)]


def tell(message: str, *, show: bool) -> None:
    """Print a note on standard error."""
    if show and message:
        Console(stderr=True, soft_wrap=True).out(printable(message), highlight=False)


@contextmanager
def progress_bar(label: str, *, show: bool) -> Iterator[Advance]:
    """Yield a function that takes the share done, and draws it on standard error if `show`."""
    console = Console(stderr=True)
    if not show or not (console.is_terminal or console.is_jupyter):
        yield ignore
        return
    label_column = TextColumn("{task.description}", markup=False)
    columns = label_column, BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(printable(label), total=1)
        yield lambda share: bar.update(task, completed=share)
