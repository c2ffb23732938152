"""A simulated cohort whose hazard ratio is known."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from ..core._parameters import check_count, check_number

_HAZARD_AT_60 = 0.002  # deaths a year, for a woman who never smoked and takes the typical steps
_AGEING = 0.09  # the rise in log hazard with each year of age
_TYPICAL_STEPS = 9000
_SMOKING = ["never", "former", "current"]
_HEALTH = ["excellent", "good", "fair", "poor"]


def make_cohort(
    n_participants: int = 5000,
    *,
    hazard_ratio: float = 0.9,
    daily_steps: ArrayLike | None = None,
    followup_years: float = 8.0,
    random_state: Any = None,
) -> pd.DataFrame:
    """Simulate a cohort in which steps have a known effect on mortality.

    The hazard of death rises exponentially with age (Gompertz), and is multiplied by 1.5 for men,
    1.3 for former smokers, 2 for current smokers and 2 for each prior disease. Older people,
    smokers and the ill also walk less, so an analysis that ignores them is confounded. Three
    deaths in ten, at random, are cardiovascular.

    Parameters
    ----------
    n_participants : int, default=5000
        The number of rows.
    hazard_ratio : float, default=0.9
        The planted hazard ratio for each further 1,000 daily steps.
    daily_steps : array-like of shape (n_participants,), optional
        Each person's steps, to use in place of simulated ones.
    followup_years : float, default=8.0
        The longest follow-up. People enter over the first quarter of it.
    random_state : int, RandomState or None, default=None
        The seed.

    Returns
    -------
    DataFrame
        A row per participant, with every column that this module uses by default, and with
        ``smoking``, ``health`` and ``bmi``. A few recordings fail each check of quality, and 1%
        of ``bmi`` is missing.

    Examples
    --------
    >>> from sksteps.cohort import make_cohort
    >>> table = make_cohort(3, random_state=0)
    >>> table[["participant", "age", "sex", "daily_steps", "died"]].round()
      participant   age     sex  daily_steps  died
    0          P1  62.0  female      11023.0     0
    1          P2  69.0    male       6087.0     1
    2          P3  64.0  female      10430.0     0
    """
    check_count(n_participants, "n_participants", least=1)
    log_ratio = np.log(check_number(hazard_ratio, "hazard_ratio", "times the hazard"))
    check_number(followup_years, "followup_years", "years")
    rng, n = check_random_state(random_state), n_participants

    age = rng.uniform(40, 80, n)
    is_male = rng.uniform(size=n) < 0.45
    smoking = rng.choice(3, n, p=[0.55, 0.3, 0.15])
    health = rng.choice(4, n, p=[0.2, 0.55, 0.19, 0.06])
    prior_cvd, prior_cancer = rng.uniform(size=(2, n)) < 0.08 * np.exp(0.04 * (age - 60))
    n_diseases = prior_cvd.astype(int) + prior_cancer
    slowing = 0.008 * (age - 60) + 0.1 * (smoking + health) + 0.2 * n_diseases - 0.2
    steps = np.round(_TYPICAL_STEPS * np.exp(-slowing) * rng.gamma(7, 1 / 7, n))
    if daily_steps is not None:
        steps = np.asarray(daily_steps, dtype=np.float64)
        if steps.shape != (n,) or not (np.isfinite(steps) & (steps >= 0)).all():
            raise ValueError(f"daily_steps must be {n} counts, one for each of n_participants.")

    hazard_at_entry = (
        _HAZARD_AT_60
        * np.exp(_AGEING * (age - 60) + log_ratio * (steps - _TYPICAL_STEPS) / 1000)
        * np.where(is_male, 1.5, 1)
        * np.array([1, 1.3, 2])[smoking]
        * 2.0**n_diseases
    )
    years_to_death = np.log1p(_AGEING * rng.exponential(size=n) / hazard_at_entry) / _AGEING
    years_observed = followup_years * rng.uniform(0.75, 1, n)
    died = years_to_death <= years_observed
    wear_hours = 168 * rng.beta(3, 0.5, n)
    is_faulty = rng.uniform(size=n) < 0.002
    bmi = rng.lognormal(np.log(26) + 0.03 * health, 0.15)
    return pd.DataFrame(
        {
            "participant": [f"P{number:0{len(str(n))}d}" for number in range(1, n + 1)],
            "age": age.round(2).clip(max=79.99),
            "sex": np.where(is_male, "male", "female"),
            "smoking": pd.Categorical.from_codes(smoking, _SMOKING),
            "health": pd.Categorical.from_codes(health, _HEALTH),
            "bmi": np.where(rng.uniform(size=n) < 0.01, np.nan, bmi.round(1)),
            "prior_cvd": prior_cvd.astype(int),
            "prior_cancer": prior_cancer.astype(int),
            "wear_hours": wear_hours.round(1),
            "covers_24_hours": (wear_hours >= 24) & (rng.uniform(size=n) > 0.01),
            "calibrated": rng.uniform(size=n) > 0.005,
            "mean_enmo_mg": (12 + steps / 600) * rng.lognormal(0, 0.15, n) + 200 * is_faulty,
            "daily_steps": steps,
            "peak1_cadence": np.round(rng.normal(115, 7, n) * (steps / _TYPICAL_STEPS) ** 0.1),
            "followup_years": np.clip(years_to_death, 0.5 / 365.25, years_observed),
            "died": died.astype(int),
            "died_cvd": (died & (rng.uniform(size=n) < 0.3)).astype(int),
        }
    )
