"""Choosing which device counts while two of one person's were recording.

At a swap, one usually lies on a table or in the post while the other is worn.
"""

from dataclasses import replace

import numpy as np

from ...core._signal import true_runs
from .first_pass import ScannedFile


def share_out(files: list[ScannedFile]) -> tuple[list[ScannedFile], float]:
    """Give each moment to a device that moves, else to one that is worn, else to the first.

    Return the devices that get any, and the seconds for which several were recording.
    """
    if len(files) == 1:
        return files, 0.0
    spans = [
        [
            file.offset + rows.ravel() / file.rate
            for rows in (file.reader.runs, file.nonwear, file.moving)
        ]
        for file in files
    ]
    edges = np.unique(np.concatenate([ends for kinds in spans for ends in kinds]))
    middles = (edges[1:] + edges[:-1]) / 2
    recorded, unworn, moving = np.array(
        [[np.searchsorted(ends, middles) % 2 for ends in kinds] for kinds in spans]
    ).transpose(1, 0, 2)
    owner = (recorded * (2 - unworn + moving)).argmax(axis=0)
    kept = []
    for number, file in enumerate(files):
        if (recorded[number] & (owner == number)).any():
            ceded = edges[true_runs((recorded[number] > 0) & (owner != number))]
            kept.append(replace(file, ceded=file.sample_at(ceded)))
    return kept, float(np.diff(edges)[recorded.sum(axis=0) > 1].sum())
