"""What a linear model can read from embeddings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import check_array

from ..core._splitting import participant_folds
from ._bootstrap import ParticipantBootstrap
from ._data import check_participants


def linear_probes(
    embeddings: Any,
    targets: Mapping[str, Any] | pd.DataFrame,
    groups: Any,
    *,
    cv: int = 5,
    confidence: float = 0.95,
    n_resamples: int = 2000,
    random_state: Any = 0,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Measure how well logistic regression recovers each target from embeddings.

    An embedding that is invariant to placement leaves the probe for placement at chance. This
    follows "Challenges in Learning Universal Gait Fingerprints", but each probe is tested on
    people whom it did not see, and chance allows for unequal classes.

    Parameters
    ----------
    embeddings : array-like of shape (n_windows, n_dimensions)
        Preferably of people whom the encoder did not see.
    targets : dict of array-like by name, or DataFrame
        A class for each window, such as its label, placement or recorded rate.
    groups : array-like of shape (n_windows,)
        The participant of each window.
    cv : int, default=5
        The most folds of participants.
    confidence, n_resamples, random_state
        As in :func:`summarize`.
    n_jobs : int, optional
        How many folds run at once.

    Returns
    -------
    DataFrame
        A row per ``target``, with ``accuracy`` between ``lower`` and ``upper``, and ``chance``,
        the share of the commonest class.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps.evaluation import linear_probes
    >>> placement = np.tile(["hip", "wrist"], 20)
    >>> embeddings = (placement == "hip").reshape(-1, 1)
    >>> linear_probes(embeddings, {"placement": placement}, np.repeat(range(4), 10))
          target  accuracy  lower  upper  chance  n_classes  n_participants
    0  placement       1.0    1.0    1.0     0.5          2               4
    """
    if isinstance(embeddings, list) and embeddings and np.ndim(embeddings[0]) == 2:
        raise ValueError(
            "embeddings has an array per recording, but needs a row per window. Embed the output "
            "of make_windows, which also gives each window's label and participant."
        )
    if not isinstance(cv, int | np.integer) or cv < 2:
        raise ValueError(f"cv must be a number of folds from 2 up, not {cv!r}.")
    embeddings = check_array(embeddings, input_name="embeddings", dtype=np.float64)
    if not isinstance(targets, Mapping | pd.DataFrame):
        raise TypeError("targets must be a dict by name, such as {'placement': placements}.")
    bootstrap = ParticipantBootstrap(confidence, n_resamples, random_state)
    people = pd.factorize(check_participants(groups, len(embeddings)), sort=True)[0]
    folds = participant_folds(people, len(people), cv)
    weights = bootstrap.draw(people.max() + 1)
    probe = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
    table = []
    for name, target in targets.items():
        classes = pd.factorize(pd.Series(list(target)))[0]
        if len(classes) != len(embeddings) or (classes < 0).any():
            raise ValueError(f"Target {name!r} needs a class for each of {len(people)} windows.")
        if any(len(np.unique(classes[train])) < 2 for train, _ in folds):
            raise ValueError(
                f"Target {name!r} has only one class once some participants are held out. A probe "
                "needs two classes, each from several people."
            )
        correct = cross_val_predict(probe, embeddings, classes, cv=folds, n_jobs=n_jobs) == classes
        accuracies = weights @ np.bincount(people, correct) / (weights @ np.bincount(people))
        table.append(
            {
                "target": name,
                "accuracy": accuracies[0],
                **bootstrap.interval(accuracies),
                "chance": np.bincount(classes).max() / len(classes),
                "n_classes": classes.max() + 1,
                "n_participants": people.max() + 1,
            }
        )
    return pd.DataFrame(table)
