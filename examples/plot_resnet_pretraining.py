"""
Pretrain a ResNet without labels, then count steps
==================================================

Pretrain on unlabelled simulated people, fine-tune inside the pipeline of Small et al., and look at
where it finds someone else walking.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sksteps import SelfSupervisedPretrainer, Windower, make_resnet_pipeline
from sksteps.datasets import make_recordings

unlabelled = make_recordings(30, duration=200, sample_rate=15, random_state=0).X
pretrainer = SelfSupervisedPretrainer(width=8, max_epochs=12, learning_rate=0.005, random_state=0)
pretrainer.fit(Windower(length=10.0).transform(unlabelled))

# %%
# Whole days are about a tenth walking, but these people walk for half of the time.

data = make_recordings(13, duration=200, sample_rate=15, random_state=1)
model = make_resnet_pipeline(
    width=8, pretrained=pretrainer.encoder_, prevalence=0.5, max_epochs=15, random_state=0
)
model.fit(data.X[:12], data.y[:12])
recording, steps = data.X[12], data.y[12]

_, (left, right) = plt.subplots(1, 2, figsize=(10, 3.5), width_ratios=[1, 2], layout="constrained")
history = pd.DataFrame(pretrainer.history_).set_index("epoch")
history.plot(ax=left, xlabel="Epoch", ylabel="Pretraining loss")

(windows,) = model[:-1].transform([recording])
magnitude = np.linalg.norm(recording.acceleration, axis=1)
right.plot(recording.times, magnitude, linewidth=0.5)
right.plot(steps, np.full(len(steps), magnitude.min() - 0.05), "k|")
for start in windows.starts[windows.walking]:
    right.axvspan(start, start + windows.length, color="C2", alpha=0.2, linewidth=0)
right.set(
    title=f"Found walking (green): {model.predict([recording])[0]:.0f} steps, of {len(steps)} true",
    xlabel="Seconds (simulated; ticks are true steps)",
    ylabel="Magnitude (g)",
)
plt.show()
