"""
Two published baselines
=======================

The acceleration threshold and Verisense need no training. These simulated people also move their
arms without walking, which the threshold counts as steps.
"""

import matplotlib.pyplot as plt
import numpy as np

from sksteps import ThresholdStepCounter, VerisenseStepCounter
from sksteps.datasets import make_recordings

X, y, _ = make_recordings(20, duration=180, random_state=0, return_X_y_groups=True)
counters = {
    "Threshold": ThresholdStepCounter(),
    "Verisense, original": VerisenseStepCounter(variant="original"),
    "Verisense, revised": VerisenseStepCounter(variant="revised"),
}

fig, axes = plt.subplots(1, 3, sharex=True, sharey=True, figsize=(9, 3.4), layout="constrained")
for ax, (name, counter) in zip(axes, counters.items(), strict=True):
    ax.scatter(np.asarray(y), counter.predict(X), s=18)
    ax.axline((np.mean(y), np.mean(y)), slope=1, color="0.5", linewidth=1)
    ax.set(title=name, xlabel="True steps (simulated)")
axes[0].set(ylabel="Counted steps", ylim=(0, None))
plt.show()
