"""What the name of a column says: its words, its unit and its axis."""

import re
from collections import defaultdict
from collections.abc import Sequence

from .._options import UNITS_PER_G, find_unit

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_UNIT_SUFFIX = re.compile(r"[ _/](m/s\S*|m_?s[-_]?2|mps2|mg|g)$", re.IGNORECASE)
_JOINED_AXIS = re.compile(r"([xyz])?([abfgmw]|gf|acc\w*?|gyr\w*?|mag|grav|gravity|raw)([xyz])?")


def without_brackets(name: str) -> str:
    """Strip a name of whatever is in brackets."""
    return _BRACKETS.sub(" ", name).strip()


def words(name: str) -> list[str]:
    """Split a name such as 'userAccel_X (g)' into lower-case words, without its unit."""
    name = _UNIT_SUFFIX.sub("", without_brackets(name))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def stated_unit(name: str) -> str | None:
    """Return the unit of acceleration in a column's name."""
    texts = [*_BRACKETS.findall(name), *_UNIT_SUFFIX.findall(name)]
    return next(filter(None, map(find_unit, texts)), None)


def stated_ratio(name: str, other: str) -> float | None:
    """Return the factor from the other column's unit to this one's, if both names state one."""
    unit, other_unit = stated_unit(name), stated_unit(other)
    return UNITS_PER_G[unit] / UNITS_PER_G[other_unit] if unit and other_unit else None


def other_sensor(name: str) -> str | None:
    """Name the sensor whose unit a column has, unless that could be an accelerometer."""
    if re.search(
        r"(deg\w*|°|rad\w*) ?(/|per) ?s(ec\w*)?\b(?!\W?[2²])|\b[dr]ps\b|gyro", name, re.IGNORECASE
    ):
        return "a gyroscope"
    return "a magnetometer" if re.search(r"[(\[]([uµμm]?T|gauss)[)\]]", name) else None


def find_triples(names: Sequence[str]) -> dict[str, list[int]]:
    """Group the columns whose names differ only in x, y and z, by the rest of the name."""
    found: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, name in enumerate(names):
        parts = [part for word in words(name) for part in _split_axis(word)]
        if len(axes := [part for part in parts if part in ("x", "y", "z")]) == 1:
            found[" ".join(p for p in parts if p not in (axes[0], "axis"))][axes[0]].append(index)
    triples = {}
    for stem, by_axis in found.items():
        # Repeated names are separate candidates, so that neither is picked unasked.
        for copy, triple in enumerate(zip(by_axis["x"], by_axis["y"], by_axis["z"], strict=False)):
            triples[stem + " " * copy] = list(triple)
    return triples


def _split_axis(word: str) -> list[str]:
    if (match := _JOINED_AXIS.fullmatch(word)) and bool(match[1]) != bool(match[3]):
        return [match[2], match[1] or match[3]]
    if len(word) > 4 and "acc" in word and word[-1] in "xyz":
        return [word[:-1], word[-1]]
    if match := re.fullmatch(r"([xyz])axis", word):
        return [match[1]]
    return [word]
