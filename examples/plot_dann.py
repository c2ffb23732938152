"""
Probe an adversarial step detector
==================================

Train the domain-adversarial classifier on simulated hips and wrists, with and without its
adversary, and ask a linear probe what the embeddings of other people reveal.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from sksteps import DANNClassifier, Windower, make_windows
from sksteps.datasets import make_recordings
from sksteps.evaluation import linear_probes

settings = {"duration": 60, "sample_rate": 15, "placement": ["hip", "wrist"]}
train = make_recordings(12, random_state=0, **settings)
test = make_recordings(9, random_state=1, **settings)
windows, labels, people = make_windows(
    test.X, test.y, length=2.0, min_steps=1, central_fraction=0.25
)
placements = np.repeat(test.index["placement"], len(windows) // len(test.X))

accuracy = {}
for weight in (0, 1):
    network = DANNClassifier(adversarial_weight=weight, max_epochs=20, random_state=0)
    model = make_pipeline(Windower(length=2.0, overlap=0.5), network).fit(train.X, train.y)
    error = np.mean(np.abs(model.predict(test.X) / np.asarray(test.y) - 1))
    print(f"λ = {weight}: totals are off by {error:.1%} on average")
    targets = {"step": labels, "placement": placements}
    probes = linear_probes(network.transform(windows), targets, people, cv=3).set_index("target")
    accuracy[f"λ = {weight}"] = probes["accuracy"]

# %%
# An invariant embedding would leave the probe for placement at chance. Defeating one adversary
# does not ensure that, least of all with so few people, so always ask a fresh probe.

axes = pd.DataFrame({**accuracy, "chance": probes["chance"]}).plot.bar(
    rot=0, ylim=(0, 1), color=["C0", "C1", "lightgrey"]
)
axes.set(xlabel="What the probe reads (simulated people)", ylabel="Accuracy")
plt.show()
