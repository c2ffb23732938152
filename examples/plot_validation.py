"""
Check and tune the counter with a sensor on the leg
===================================================

Version 1 of the shipped counter never saw impaired gait. Here it is checked against a sensor on the
ankle, and then tuned, as ``sksteps validate pairs.csv --tune tuned.sksteps`` would do it.

If ``SKSTEPS_DATA`` names the :doc:`corpus </benchmarks/corpus>`, the pairs are real: 14 people who
had a stroke or have Parkinson's disease, with a sensor on the lower back. Otherwise they are
simulated people, whom it counts well already. The title of the plot says which.
"""

import os
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import sksteps
from sksteps.datasets import make_recordings
from sksteps.plotting import BlandAltmanDisplay

scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)

if "SKSTEPS_DATA" in os.environ:
    people, placement = "Real people with impaired gait", "lower_back"
    corpus = Path(os.environ["SKSTEPS_DATA"], "corpus").resolve()
    index = pd.read_csv(corpus / "index.csv").query("dataset in ['stroke', 'daphnet']")
    index["file"] = [corpus / name for name in index["file"]]
else:
    people, placement = "Simulated people", "wrist"
    data = make_recordings(6, duration=300, placement=["wrist", "ankle"], random_state=0)
    index = data.index.assign(file=[folder / f"{row}.csv" for row in range(len(data.X))])
    for recording, path in zip(data.X, index["file"], strict=True):
        recording.to_dataframe().to_csv(path)

pairs = index.pivot(index=["participant", "session"], columns="placement", values="file")
pairs = pairs.rename(columns={placement: "file", "ankle": "reference"}).droplevel("session")
pairs = pairs[["file", "reference"]].reset_index()
pairs = pairs.assign(placement=placement, reference_placement="ankle")

# %%
# The training is cut short, so that this example is quick.

model = sksteps.load_pretrained(version=1)
model.estimator.set_params(max_epochs=1, batches_per_epoch=20)
table = sksteps.validate_pairs(
    pairs, folder / "validation", model=model, tune=folder / "tuned.sksteps"
)
print(*table.attrs["findings"], sep="\n")

# %%
# Each point is a pair. After tuning, it is counted by a network that never saw that person.

figure, axes = plt.subplots(1, 2, figsize=(10, 4), sharex=True, sharey=True, layout="constrained")
for ax, column, title in zip(axes, ["steps", "tuned_steps"], ["Before", "After"], strict=True):
    BlandAltmanDisplay.from_predictions(table["reference_steps"], table[column], ax=ax)
    ax.set(title=f"{title} tuning", xlabel="Mean of counter and reference (steps)")
    ax.set_ylabel("Counter − reference (steps)")
figure.suptitle(people)
plt.show()
scratch.cleanup()
