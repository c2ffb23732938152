"""Fine-tuning on the pairs, scored and calibrated on the people whom each network did not see."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

from ...core import Steps
from ...core._splitting import participant_folds
from ...core._support import writing
from ...core._walker import stages
from ...counting import ConformalStepCounter
from ...neural import StepNetRegressor
from ...neural._requirements import require_torch
from ...persistence import save
from ...persistence._model_file import read_members
from ...pretrained import load_pretrained
from .._batches.jobs import DIED, Workers
from .._one_file.estimators import load_estimator
from .._one_file.model_names import NAMES
from .._one_file.models import ModelChoice
from .._progress import Advance, share_among
from .._results.folders import make_writable_folder
from .._sheets.pairs import Pair
from .agreement import Agreement
from .one_pair import Outcome, Recounter

_MOST_FOLDS = 3


class Tuner:
    """Checks at once whether a model can be tuned and written, and does that later."""

    def __init__(
        self, choice: ModelChoice, target: str | os.PathLike[str], pairs: list[Pair]
    ) -> None:
        require_torch()
        _check_enough_people([pair for pair in pairs if not pair.problem])
        self._learner = _learner_for(choice)
        self._path = _check_target(target, choice)

    def tune(
        self, outcomes: dict[Pair, Outcome], workers: Workers, advance: Advance
    ) -> dict[Pair, Agreement]:
        """Write the model, and return how each pair agrees under a network that never saw them."""
        pairs = [pair for pair, outcome in outcomes.items() if outcome.agreement]
        _check_enough_people([pair for pair in pairs if outcomes[pair].excerpts])
        people = np.array([pair.participant for pair in pairs])
        folds = participant_folds(people, len(pairs), _MOST_FOLDS)
        after = {}
        for (trained, tested), share in zip(
            folds, share_among(advance, len(folds) + 1), strict=False
        ):
            network = self._fit([outcomes[pairs[row]] for row in trained])
            tasks = [(pairs[row], outcomes[pairs[row]].match) for row in tested]
            choice = ModelChoice.of(network, for_pairs=False)
            for (pair, _), agreement in workers.run(Recounter, choice, tasks, share):
                if agreement is None:
                    raise ValueError(f"{pair.partner.name} could not be counted again. {DIED}")
                after[pair] = agreement
            share(1)

        model = ConformalStepCounter(clone(self._learner))
        model.estimator_ = self._fit([outcomes[pair] for pair in pairs])
        # The intervals are used for days, so they are calibrated on whole days and not on excerpts.
        days = pd.concat([after[pair].days.assign(person=pair.participant) for pair in pairs])
        days = days.assign(seconds=3600 * days["hours"], doubt=days["doubt"].fillna(0))
        columns = ("steps", "reference_steps", "seconds", "person", "doubt")
        model._calibrate(*(days[name].to_numpy() for name in columns))
        with writing(self._path):
            save(model, self._path)
        return after

    def _fit(self, outcomes: list[Outcome]) -> StepNetRegressor:
        excerpts = [excerpt for outcome in outcomes for excerpt in outcome.excerpts]
        y = Steps([steps for _, steps in excerpts], phase_free=True)
        return clone(self._learner).fit([recording for recording, _ in excerpts], y)


def _check_enough_people(pairs: list[Pair]) -> None:
    """Refuse to tune if nobody could be left out."""
    if (n_people := len({pair.participant for pair in pairs})) < 2:
        raise ValueError(
            "Tuning is tested on people who are left out of it, so it needs usable pairs from at "
            f"least 2 participants, not {n_people}. Add people."
        )


def _learner_for(choice: ModelChoice) -> StepNetRegressor:
    """Return an estimator that goes on from the model's weights."""
    model = load_estimator(choice.source)
    *before, network = stages(model, fitted=True)
    if before or not isinstance(network, StepNetRegressor):
        raise ValueError(
            f"The model {choice.name} cannot be tuned. Tuning starts from a shipped model, one "
            "that was tuned before, or a StepNetRegressor with no stage before it."
        )
    # A model that is set up for fine-tuning keeps its own parameters for that.
    own: Any = getattr(model, "estimator", model)
    learner = clone(own) if getattr(own, "pretrained", None) else load_pretrained().estimator
    seed = 0 if learner.random_state is None else learner.random_state
    return learner.set_params(
        pretrained=FrozenEstimator(network), module=network.module, random_state=seed
    )


def _check_target(target: str | os.PathLike[str], choice: ModelChoice) -> Path:
    path = Path(target).expanduser().resolve()
    source = getattr(choice.source, "path", None)
    if os.fspath(target) in NAMES or path.is_dir() or (source and source.resolve() == path):
        raise ValueError(
            f"The tuned model needs a new file, such as tuned.sksteps, and not {target}. "
            "The model option names the model to start from."
        )
    if path.exists():
        try:
            read_members(path)
        except ValueError:
            raise FileExistsError(
                f"{path} exists and is not a saved model, so it was left alone. Give the tuned "
                "model a new name."
            ) from None
    with writing(path.parent):
        make_writable_folder(path.parent)
    return path
