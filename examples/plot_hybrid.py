"""
Find walking, then count peaks
==============================

A peak counter alone counts every movement of the arm. A gate before it keeps it to the windows
that a classifier takes for walking. The people here are simulated.
"""

# %%
# Train on nine people. The last stage tunes itself on them.
import matplotlib.pyplot as plt
from imblearn.ensemble import BalancedRandomForestClassifier
from sklearn.pipeline import make_pipeline

from sksteps import (
    ENMOTransformer,
    FeatureExtractor,
    HMMSmoother,
    PeakStepCounterCV,
    WalkGate,
    Windower,
    predict_steps,
)
from sksteps.datasets import make_recordings

X, y, _ = make_recordings(10, duration=180, random_state=0, return_X_y_groups=True)
forest = make_pipeline(FeatureExtractor(), BalancedRandomForestClassifier(30, random_state=0))
hybrid = make_pipeline(
    ENMOTransformer(clip=2.0, lowpass=5.0),
    Windower(length=5.0),
    WalkGate(HMMSmoother(forest)),
    PeakStepCounterCV(),
).fit(X[:9], y[:9])
print(hybrid[-1].best_params_)

# %%
# Count the tenth person's steps, with the gate and without.
(windows,) = hybrid[:-1].transform(X[9:])
signal = windows.recording
steps = {
    "peaks alone": hybrid[-1].predict_steps([signal])[0],
    "hybrid": predict_steps(hybrid, X[9:])[0],
    "truth": y[9],
}

fig, (top, bottom) = plt.subplots(
    2, sharex=True, figsize=(9, 4.5), height_ratios=(2, 1), layout="constrained"
)
top.plot(signal.times, signal.acceleration, color="0.25", linewidth=0.5)
for start in windows.starts[windows.walking]:
    top.axvspan(start, start + windows.length, color="C0", alpha=0.2, linewidth=0)
top.set(ylabel="ENMO (g)", title="A simulated wrist, shaded where the gate sees walking")
bottom.eventplot(list(steps.values()), colors=["C1", "C0", "0.25"], linelengths=0.7, linewidths=0.6)
bottom.set_yticks(range(3), [f"{name}: {len(times)}" for name, times in steps.items()])
bottom.set(xlabel="Time (s)", xlim=(0, signal.duration))
plt.show()
