"""Text and numbers as they are shown to people. It imports nothing, so the command starts fast."""


def printable(text: object) -> str:
    """Put text on one line, with anything that could command a terminal spelled out."""
    line = " ".join(str(text).splitlines())
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in line)


def format_number(value: float | None, digits: int = 0) -> str:
    """Group the thousands, and show a dash for what is missing."""
    return "–" if value is None or value != value else f"{value:,.{digits}f}"


def format_hours(hours: float) -> str:
    """Give a duration in the unit that suits it."""
    if hours >= 1:
        return f"{hours:,.1f} h"
    return f"{hours * 60:.1f} min" if hours >= 1 / 60 else f"{hours * 3600:.3g} s"
