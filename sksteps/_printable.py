"""Text that is safe to print. It lies outside core, so that the command line starts quickly."""


def printable(text: object) -> str:
    """Put text on one line, with anything that could command a terminal spelled out."""
    line = " ".join(str(text).splitlines())
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in line)
