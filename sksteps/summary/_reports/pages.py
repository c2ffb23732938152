"""What the pages share: their templates, and the axes of their charts."""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from ...core._printable import format_hours, format_number


def source(name: str) -> str:
    """Return the text of a file among the templates."""
    return files(__package__).joinpath("templates", name).read_text("utf-8")


@cache
def template(name: str) -> Any:
    """Return a template that escapes every piece of text."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=format_number, hours=format_hours)
    return environment.get_template(name)


def round_ticks(largest: float) -> list[int]:
    """Return a few round numbers from zero to at least `largest`."""
    largest = largest if largest >= 1 else 1
    sizes = (int(factor * 10**power) for power in range(12) for factor in (1, 2, 5))
    step = next(size for size in sizes if largest <= 5 * size)
    return list(range(0, int(np.ceil(largest)) + step, step))
