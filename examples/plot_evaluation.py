"""
Compare placements and subgroups
================================

Score two counters at the hip and the wrist, on people whom they were not tuned on. The people are
simulated, and the oldest are made to step gently, so there is an effect to find.
"""

import matplotlib.pyplot as plt

from sksteps import PeakStepCounter, PeakStepCounterCV
from sksteps.datasets import make_recordings
from sksteps.evaluation import compare_paired, compare_subgroups, cross_evaluate, summarize
from sksteps.plotting import BlandAltmanDisplay, ErrorDisplay, StepsDisplay

data = {
    place: make_recordings(
        18, placement=place, gentle_walkers={"age_group": "45-81"}, random_state=0
    )
    for place in ("hip", "wrist")
}
people = data["wrist"].demographics
results = cross_evaluate({"fixed": PeakStepCounter(), "tuned": PeakStepCounterCV()}, data, cv=3)
print(summarize(results, metrics=["mape", "bias"]).round(2).to_string())

# %%
# The wrist has more false steps, and age matters where sex does not.

print(compare_paired(results, metrics="false_steps").round(4).to_string())
print(compare_subgroups(results, people, metrics="bias", correction="holm").round(4).to_string())
ErrorDisplay.from_results(results, metric="bias", by="age_group", demographics=people)

# %%
# One bias for everyone hides the two kinds of people.

rows = results.query("estimator == 'fixed' and configuration == 'wrist'")
BlandAltmanDisplay.from_predictions(rows.true, rows.predicted)

# %%
# The signal shows where false steps come from: the arm moves while the feet do not.

StepsDisplay.from_estimator(PeakStepCounter(), data["wrist"].X[0], data["wrist"].y[0], end=25)
plt.show()
