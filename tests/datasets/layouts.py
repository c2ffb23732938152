"""Simulated people, written in the layouts of the public data sets and of a corpus."""

import numpy as np
import pandas as pd

from sksteps.datasets import make_recordings


def marks(recording, times):
    flags = np.zeros(len(recording), dtype=int)
    flags[np.round(times * recording.sample_rate).astype(int)] = 1
    return flags


def write_oxwalk(folder, n_participants=2, duration=10):
    root = folder / "OxWalk_Dec2022"
    for rate in (25, 100):
        data = make_recordings(
            n_participants,
            duration=duration,
            sample_rate=rate,
            placement=["hip", "wrist"],
            random_state=0,
        )
        for recording, times in zip(data.X, data.y, strict=True):
            table = recording.to_dataframe()
            table.index += pd.to_timedelta(
                np.resize([0, 30, 0, -10], len(table)) * 25 // rate, "ms"
            )
            place = recording.placement
            path = root / f"{place.title()}_{rate}Hz/{recording.participant}_{place}{rate}.csv"
            path.parent.mkdir(parents=True, exist_ok=True)
            table.assign(annotation=marks(recording, times)).to_csv(path, index_label="timestamp")
    data.demographics.rename(columns={"age_group": "age"}).to_csv(root / "metadata.csv")
    return root


def write_clemson(folder, n_participants=2, duration=10):
    root = folder / "Data"
    for seed, (directory, gait) in enumerate(
        [("Regular", "Regular"), ("SemiRegular", "Semiregular")]
    ):
        placement = ["left_wrist", "hip", "right_wrist"]
        data = make_recordings(
            n_participants,
            duration=duration,
            sample_rate=15,
            placement=placement,
            random_state=seed,
        )
        for number in range(n_participants):
            name = f"P{number + 1:03}"
            session = root / name / directory
            session.mkdir(parents=True)
            samples = np.hstack([r.acceleration for r in data.X[3 * number : 3 * number + 3]])
            np.savetxt(session / f"{name}_{gait}.txt", samples, fmt="%.4f")
            rows = [f"{round(time * 15)} right" for time in data.y[3 * number]]
            (session / "steps.txt").write_text("\n".join([*rows, "3 leftshift"]))
    return root


def write_corpus(folder, data):
    folder.mkdir(exist_ok=True)
    files = [f"r{row}.csv.gz" for row in range(len(data.X))]
    for file, recording, times in zip(files, data.X, data.y, strict=True):
        table = recording.to_dataframe().set_axis(pd.Index(recording.times, name="time"))
        table.assign(step=marks(recording, times)).to_csv(folder / file)
    data.index.assign(file=files).to_csv(folder / "index.csv", index=False)
    data.demographics.to_csv(folder / "demographics.csv")
    return folder
