"""
Count steps with a Poisson CNN
==============================

Train on simulated people, and count the steps of others, each with a Poisson interval.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from sksteps import PoissonCNNRegressor, Windower, predict_interval
from sksteps.datasets import make_recordings

data = make_recordings(22, sample_rate=15, random_state=0)
network = PoissonCNNRegressor(max_epochs=15, random_state=0)
model = make_pipeline(Windower(length=2.56, overlap=0.5), network).fit(data.X[:14], data.y[:14])

# %%
# The interval's width follows from the count alone, not from how well the network does.

true, predicted = np.asarray(data.y[14:]), model.predict(data.X[14:])
lower, upper = predict_interval(model, data.X[14:]).T

_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
history = pd.DataFrame(network.history_).set_index("epoch")
history.plot(ax=left, xlabel="Epoch", ylabel="Poisson loss")
right.errorbar(true, predicted, [predicted - lower, upper - predicted], fmt="o")
right.axline((true.mean(), true.mean()), slope=1, color="grey", linewidth=1)
right.set(xlabel="True steps (simulated)", ylabel="Predicted steps, 95% interval")
plt.show()
