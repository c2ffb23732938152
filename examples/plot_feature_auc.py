"""
Which features find steps?
==========================

Each feature's AUC for windows with steps against the rest, at the hip and the wrist of simulated
people. An AUC near 0 separates as well as one near 1: the feature is then lower in walking.
"""

import matplotlib.pyplot as plt

from sksteps.datasets import make_recordings
from sksteps.evaluation import auc_change, feature_auc
from sksteps.plotting import FeatureAUCDisplay

aucs = feature_auc(make_recordings(12, placement=["hip", "wrist"], random_state=0))
print(auc_change(aucs, between="placement").round(3).to_string())
FeatureAUCDisplay.from_results(aucs)
plt.show()
