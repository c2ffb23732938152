"""
From a folder of files to a forest plot
=======================================

Count the steps in a folder of recordings, join them to a study's table, and relate them to
mortality. Everything is simulated, with a planted hazard ratio.
"""

# %%
# A simulated study
# -----------------
# A real study has a week for each person. To keep this quick, a minute or less stands for the
# day, and each step in it for 200 daily steps. The effect is strong and follow-up is long, so that
# it shows in so few people.
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from sksteps import cohort
from sksteps.datasets import make_recordings
from sksteps.plotting import DoseResponseDisplay, ForestDisplay
from sksteps.summary import collate, count_files

N_PARTICIPANTS, SCALE = 40, 200
X, y, names = make_recordings(N_PARTICIPANTS, duration=60, random_state=0, return_X_y_groups=True)
active_seconds = np.linspace(15, 60, N_PARTICIPANTS)
true_steps = np.array([np.sum(times < end) for times, end in zip(y, active_seconds, strict=True)])
study = cohort.make_cohort(
    N_PARTICIPANTS,
    hazard_ratio=0.75,
    daily_steps=SCALE * true_steps,
    followup_years=40,
    random_state=0,
)
study = study[["age", "sex", "prior_cvd", "prior_cancer", "followup_years", "died"]]
study = study.assign(participant=names)

# %%
# Count and collate
# -----------------
# This is ``sksteps count`` and ``sksteps collate``. One file is damaged, as some always are.
with tempfile.TemporaryDirectory() as temporary:
    files, results = Path(temporary, "files"), Path(temporary, "results")
    files.mkdir()
    for recording, seconds in zip(X, active_seconds, strict=True):
        samples = recording.to_dataframe().head(round(seconds * recording.sample_rate))
        samples.to_csv(files / f"{recording.participant}.csv")
    (files / f"{names[0]}.csv").write_text("")
    count_files(files, results, model="threshold")
    steps = collate(results).participants

steps["daily_steps"] = SCALE * steps["total_steps"]  # real weeks come with daily_steps filled in

# %%
# Join and exclude
# ----------------
# One minute cannot pass the checks of wear, coverage and calibration. With real weeks, leave out
# ``quality=()``.
table = cohort.join_participants(steps, study)
included, flow = cohort.apply_exclusions(table, quality=())
print(flow)

# %%
# Hazard ratios
# -------------
# So few people support thirds rather than the default fifths.
thirds = cohort.cox_by_quantile(included, n_quantiles=3)
print(thirds)
ForestDisplay.from_results(thirds)

# %%
# A larger cohort
# ---------------
# With 10,000 simulated rows there is enough for fifths, for one cause of death and for a curve.
included, _ = cohort.apply_exclusions(cohort.make_cohort(10_000, hazard_ratio=0.9, random_state=0))
covariates = ["sex", "smoking"]
ForestDisplay.from_results(
    {
        title: cohort.cox_by_quantile(included, event=event, covariates=covariates, floating=True)
        for title, event in [("All causes", "died"), ("Cardiovascular", "died_cvd")]
    }
)

# %%
curve = cohort.cox_spline(included, covariates=covariates)
ax = DoseResponseDisplay.from_results({"Estimated": curve}).ax_
points = curve.hazard_ratios["exposure"]
ax.plot(points, 0.9 ** ((points - curve.reference) / 1000), "k:", label="Planted")
ax.legend(frameon=False)
plt.show()
