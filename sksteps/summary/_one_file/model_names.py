"""The names by which a model can be asked for, and by which a result names it."""

from typing import Any

from ...pretrained._exported import VERSIONS

SHIPPED = "pretrained"
SHIPPED_VERSIONS = {SHIPPED: VERSIONS[-1]} | {f"{SHIPPED}-v{n}": n for n in VERSIONS}
BASELINES = {  # a class in sksteps.counting, and its arguments
    "peaks": ("PeakStepCounter",),
    "threshold": ("ThresholdStepCounter",),
    "threshold-hip": ("ThresholdStepCounter", "hip"),
    "verisense": ("VerisenseStepCounter",),
    "verisense-revised": ("VerisenseStepCounter", "revised"),
}
FUSIONS = ("union", "sum")
NAMES = tuple(dict.fromkeys([SHIPPED, *BASELINES, *SHIPPED_VERSIONS, *FUSIONS]))


def describe_model(model: dict[str, Any]) -> str:
    """Name the model of a summary, with its version if it is a shipped one."""
    version = version_in(model)
    return model["name"] if version is None else f"{SHIPPED}-v{version}"


def version_in(model: dict[str, Any]) -> int | None:
    """Return the shipped version that a summary names. Before there were two, it named none."""
    return model.get("version", 1 if model["name"] == SHIPPED else None)
