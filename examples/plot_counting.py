"""
Counting with the pretrained model
==================================

No labels and no training: the shipped counter gives a total, an interval and the time of each
step. The person is simulated.
"""

import matplotlib.pyplot as plt
import numpy as np

import sksteps
from sksteps.datasets import make_recordings
from sksteps.plotting import StepsDisplay

data = make_recordings(1, duration=300, sample_rate=50, random_state=3)
model = sksteps.load_pretrained()

(total,) = model.predict(data.X)
((lower, upper),) = model.predict_interval(data.X)
print(f"{total:.0f} steps (95% interval {lower:.0f} to {upper:.0f}); truly {len(data.y[0])}")

# %%
# The longest pause shows where walking stops and starts.

times = data.y[0]
pause = times[np.diff(times).argmax()]
_, ax = plt.subplots(figsize=(10, 2.8), layout="constrained")
StepsDisplay.from_estimator(model, data.X[0], times, ax=ax, start=pause - 12, end=pause + 28)
ax.set_title("A simulated wrist, counted by the pretrained model")
plt.show()
