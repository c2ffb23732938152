"""Smoothing a classifier's labels with a hidden Markov model."""

from dataclasses import replace
from numbers import Integral, Real
from typing import Any, ClassVar

import numpy as np
from hmmlearn.hmm import CategoricalHMM
from sklearn.utils.parallel import Parallel, delayed

from ..core._batch import WindowBatch
from ..core._presets import PaperMixin
from ..core._splitting import Split, hold_out_participants, participant_folds
from ..core._warn import warn
from ..core._window_base import WindowClassifier, WindowEstimator
from ..exceptions import FewParticipantsWarning
from ._gate import Gate
from ._wrapper import call_on_batch


class HMMSmoother(PaperMixin, Gate, WindowClassifier, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Smooth a window classifier's labels over time with a hidden Markov model.

    The hidden states are the true labels, and the observations are the classifier's.
    ``predict`` gives the Viterbi path and ``predict_proba`` the posterior probabilities, so in a
    close call the two can disagree. A sequence never crosses a recording's end or a gap.

    In the middle of a pipeline it is a gate, as :class:`WalkGate` is: the counter after it counts
    only in the windows that it marks as walking.

    Parameters
    ----------
    estimator : classifier
        A classifier, or a pipeline or search that ends in one, as for :class:`PerWindow`.
    cv : int, default=3
        The classifier's errors are learned from its predictions for people it was not trained
        on, in this many folds of participants. It is then fitted on everyone.
    validation_fraction : float, optional
        Learn the errors from this share of participants instead, and keep the classifier that was
        trained on the rest. That takes one fit, which suits a network.
    share_validation : bool, default=False
        Let a wrapped network stop early on the people of `validation_fraction`, as in the paper,
        and so train on all the others. By default it holds out more people of its own, so that the
        errors come from people who had no part in its training.
    min_steps : int or "auto", default="auto"
        A window is labelled 1 if it has at least this many steps; ``"auto"`` is 4 in 10 s, pro
        rata.
    central_fraction : float, default=1.0
        Only steps in this central part of a window go into its label.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings are resampled to it, or else to the lowest
        rate seen in ``fit``.
    n_jobs : int, optional
        How many folds to fit at once.
    random_state : int or RandomState, optional
        Picks the participants of `validation_fraction`. The classifier has its own seed.

    Attributes
    ----------
    estimator_ : classifier
        The fitted clone.
    classes_ : ndarray
        The labels.
    startprob_ : ndarray of shape (n_classes,)
        The share of training windows in each class.
    transmat_ : ndarray of shape (n_classes, n_classes)
        The probability of the next window's class (column), given this one's (row).
    emissionprob_ : ndarray of shape (n_classes, n_classes)
        The probability of the classifier's label (column), given the true one (row).

    Notes
    -----
    The smoother is that of Small et al., whose one split of 80/20 `from_paper` gives. Here the
    transitions are counted in all the training data, and every count starts at one, so that
    nothing unseen is impossible. Transitions hold for the window length and overlap of ``fit``.

    `sample_weight` weighs the training of the classifier, and not these counts.

    Plain windows must be in order of time. ``fit`` ends a sequence where `groups` changes;
    ``predict`` takes them as one sequence, so give it one recording's windows at a time.

    Examples
    --------
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.pipeline import make_pipeline
    >>> from sksteps import FeatureExtractor, HMMSmoother, Windower
    >>> from sksteps.datasets import make_recordings
    >>> X, y, _ = make_recordings(4, random_state=0, return_X_y_groups=True)
    >>> smoother = HMMSmoother(make_pipeline(FeatureExtractor(), GaussianNB()))
    >>> model = make_pipeline(Windower(length=10), smoother).fit(X[:3], y[:3])
    >>> model.predict(X[3:])[0][:8]
    array([0., 1., 1., 1., 1., 0., 1., 1.])
    """

    _reads_sequences = True
    _paper: ClassVar = {"validation_fraction": 0.2, "share_validation": True}

    def __init__(
        self,
        estimator: Any,
        *,
        cv: int = 3,
        validation_fraction: float | None = None,
        min_steps: int | str = "auto",
        central_fraction: float = 1.0,
        sample_rate: float | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        share_validation: bool = False,
    ) -> None:
        self.estimator = estimator
        self.cv = cv
        self.validation_fraction = validation_fraction
        self.min_steps = min_steps
        self.central_fraction = central_fraction
        self.sample_rate = sample_rate
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.share_validation = share_validation

    def _check_params(self) -> None:
        super()._check_params()
        if not isinstance(self.cv, Integral) or self.cv < 2:
            raise ValueError(
                f"cv is a number of folds of participants, 2 or more, not {self.cv!r}."
            )
        fraction = self.validation_fraction
        if fraction is not None and not (isinstance(fraction, Real) and 0 < fraction < 1):
            raise ValueError(
                f"validation_fraction must be between 0 and 1, or None to use cv, not "
                f"{self.validation_fraction!r}."
            )

    def _fit_windows(self, batch: WindowBatch, y: np.ndarray) -> None:
        splits = self._splits(batch)
        self.classes_ = self._learn_classes(y)
        models = Parallel(self.n_jobs)(
            delayed(self._fit_on_split)(batch, y, *split) for split in splits
        )
        self.estimator_ = models[0] if self.validation_fraction else self._fit_clone(batch, y)

        states = np.searchsorted(self.classes_, y)
        held_out = [test for _, test in splits]
        observed = [
            self._observe(model, batch[test]) for model, test in zip(models, held_out, strict=True)
        ]
        self.emissionprob_ = self._conditional(
            states[np.concatenate(held_out)], np.concatenate(observed)
        )
        has_next = np.delete(np.arange(len(batch)), np.cumsum(batch.sequence_lengths()) - 1)
        self.transmat_ = self._conditional(states[has_next], states[has_next + 1])
        self.startprob_ = self._conditional(np.zeros_like(states), states)[0]

    def _fit_on_split(
        self, batch: WindowBatch, y: np.ndarray, train: np.ndarray, test: np.ndarray
    ) -> Any:
        stops_early = isinstance(self.estimator, WindowEstimator) and self.estimator._stops_early()
        if self.share_validation and self.validation_fraction and stops_early:
            marks = {"held_out": np.isin(np.arange(len(batch)), test)}
            return self._fit_clone(replace(batch, metadata=batch.metadata | marks), y)
        return self._fit_clone(batch[train], y[train])

    def _splits(self, batch: WindowBatch) -> list[Split]:
        groups = batch.groups
        if len(batch) < 2:
            raise ValueError("HMMSmoother needs 2 or more windows to fit, but n_samples=1.")
        if groups is not None and (groups == groups[0]).all():
            warn(
                "All the data come from one participant, so HMMSmoother holds out stretches of "
                "time instead, and will trust the classifier too much on other people.",
                FewParticipantsWarning,
            )
            groups = None
        split = hold_out_participants(
            groups, len(batch), self.validation_fraction or 0, self.random_state
        )
        return participant_folds(groups, len(batch), self.cv) if split is None else [split]

    def _conditional(self, given: np.ndarray, outcome: np.ndarray) -> np.ndarray:
        counts = np.ones((len(self.classes_), len(self.classes_)))
        np.add.at(counts, (given, outcome), 1)
        return counts / counts.sum(axis=1, keepdims=True)

    def _observe(self, model: Any, batch: WindowBatch) -> np.ndarray:
        return np.searchsorted(self.classes_, call_on_batch(model, "predict", batch))

    def _decode(self, method: str, batch: WindowBatch) -> np.ndarray:
        # Built afresh, so that a fitted smoother holds plain arrays and can be saved safely.
        hmm = CategoricalHMM(len(self.classes_), n_features=len(self.classes_))
        hmm.startprob_, hmm.transmat_ = self.startprob_, self.transmat_
        hmm.emissionprob_ = self.emissionprob_
        observed = self._observe(self.estimator_, batch)[:, np.newaxis]
        return getattr(hmm, method)(observed, batch.sequence_lengths())

    def _predict_windows(self, batch: WindowBatch) -> np.ndarray:
        return self.classes_[self._decode("predict", batch)]

    def _predict_proba_windows(self, batch: WindowBatch) -> np.ndarray:
        return self._decode("predict_proba", batch)
