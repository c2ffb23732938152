"""
Fuse two wrists
===============

When each wrist feels mostly one foot, neither sees every step, and their union does. When one
sensor drops out, the other stands in. The signal here is simulated.
"""

# %%
# Make 20 s of walking at 108 steps a minute, and take 4 s away from the right wrist.
import matplotlib.pyplot as plt
import numpy as np

from sksteps import BilateralFusion, Recording

time = np.arange(1000) / 50
stride = np.sin(2 * np.pi * 0.9 * time)
noise = np.random.default_rng(0).normal(0, 0.01, (2, len(time)))
left, right = 0.5 * np.array([stride, -stride]).clip(min=0) ** 4 + noise
right[(time > 12) & (time < 16)] = np.nan
X = [(Recording(left, sample_rate=50), Recording(right, sample_rate=50))]
print(BilateralFusion().fit(X).coverage(X))

# %%
# Count by each method. Each warns of the gap.
methods = ["union", "intersection", "difference", "sum", "right", "left"]
steps = [BilateralFusion(method).fit(X).predict_steps(X)[0] for method in methods]

fig, (top, bottom) = plt.subplots(2, sharex=True, figsize=(9, 4.5), layout="constrained")
top.plot(time, left, linewidth=1, label="left")
top.plot(time, right, linewidth=1, label="right")
top.set(ylabel="ENMO (g)", ylim=(-0.05, 0.7), title="36 simulated steps")
top.legend(ncols=2, loc="upper right", frameon=False)
bottom.eventplot(steps, colors="0.25", linelengths=0.7)
bottom.set_yticks(range(6), [f"{m}: {len(s)}" for m, s in zip(methods, steps, strict=True)])
bottom.set(xlabel="Time (s)", xlim=(0, 20))
plt.show()
