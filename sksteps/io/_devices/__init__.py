"""The makers' own formats, a module or folder for each maker."""

from .._source import DeviceSource
from . import axivity, edf, empatica, geneactiv
from .actigraph import gt3x

DEVICES: tuple[type[DeviceSource], ...] = (
    axivity.CwaSource,
    gt3x.Gt3xSource,
    geneactiv.GeneactivSource,
    empatica.EmbraceSource,
    edf.EdfSource,
)
