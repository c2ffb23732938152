"""The walking classifier of Small et al., and their whole pipeline."""

from numbers import Real
from typing import Any, ClassVar

import numpy as np
import torch
from sklearn.pipeline import Pipeline
from torch.nn import functional

from ...classification import HMMSmoother, WalkGate
from ...core._batch import WindowBatch
from ...core._parameters import check_count
from ...core._presets import PaperMixin
from ...core._window_base import WindowClassifier
from ...counting import PeakStepCounterCV
from ...counting._hybrid import STEP_BANDS
from ...preprocessing import Windower
from .._base import WindowNetwork, check_output, encode_classes
from .module import HIGHEST_DEFAULT_RATE, EncoderWeights, ResNet


class ResNetClassifier(PaperMixin, WindowNetwork, WindowClassifier):
    """Classify windows, such as walking or not, with an 18-layer one-dimensional ResNet-V2.

    It can go inside :class:`~sksteps.HMMSmoother` and :class:`~sksteps.WalkGate`.

    Parameters
    ----------
    width : int, default=16
        Channels in the first stage, doubled in each of the other three.
    pretrained : optional
        The ``encoder_`` of a fitted :class:`SelfSupervisedPretrainer`, to fine-tune. It survives
        ``clone``, and is never changed.
    prevalence : float, optional
        Weight the two classes as though the second (walking) made up this share of the windows.
        The paper's is 0.1, which suits whole days but loses walks in data that are mostly
        walking. The default is no weighting.
    min_steps : int or "auto", default="auto"
        Steps that make a window of a recording walking. ``"auto"`` is 4 in 10 s, pro rata.
    central_fraction : float, default=1.0
        The middle part of a window in which they are counted.
    depth : int, default=2
        Residual blocks in each of the four stages.
    orientation : {"invariant", "augment", "fixed"}, default="invariant"
        ``"invariant"`` feeds the network signals that no rotation of the sensor changes.
        ``"augment"`` feeds it the axes, rotated and swapped at random in training as in the
        paper, which makes it only nearly invariant. ``"fixed"`` feeds it the axes as they are.
    sample_rate : float, optional
        The rate in Hz of plain windows, and to which recordings are resampled. The default for
        recordings is that of `pretrained`, or else the lowest met in ``fit``, at most 30.
    %(training_parameters)s
    %(skorch_parameters)s

    Attributes
    ----------
    classes_ : ndarray
        The window labels.
    class_weight_ : ndarray
        Each class's weight in the loss.
    %(skorch_attributes)s
    history_ : list of dict
        ``epoch``, ``train_loss`` and ``valid_loss`` for each epoch.
    sample_rate_ : float or None
        The rate at which the network works.

    Notes
    -----
    This follows Small et al., "Development and Validation of a Machine Learning Wrist-worn Step
    Detection Algorithm with Deployment in the UK Biobank", with the blocks of He et al.,
    "Identity Mappings in Deep Residual Networks". The defaults suit training from scratch on a
    CPU. `from_paper` restores the usual width of a ResNet-18, and the paper's `prevalence`,
    `orientation`, `learning_rate` and plain weights. Its UK Biobank weights are not available:
    pretrain on your own unlabelled recordings.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sksteps import ResNetClassifier, Windower
    >>> from sksteps.datasets import make_recordings
    >>> data = make_recordings(4, duration=60, random_state=0)
    >>> network = ResNetClassifier(width=4, max_epochs=2, random_state=0)
    >>> model = make_pipeline(Windower(length=10.0), network).fit(data.X, data.y)
    >>> model.predict(data.X)[0]
    array([1., 1., 0., 0., 1., 1.])
    """

    _paper: ClassVar = {
        "width": 64,
        "prevalence": 0.1,
        "orientation": "augment",
        "learning_rate": 0.0001,
        "average_weights": False,
    }

    def __init__(
        self,
        *,
        width: int = 16,
        pretrained: EncoderWeights | None = None,
        prevalence: float | None = None,
        min_steps: int | str = "auto",
        central_fraction: float = 1.0,
        depth: int = 2,
        orientation: str = "invariant",
        max_epochs: int = 50,
        batch_size: int = 32,
        learning_rate: float = 0.001,
        validation_fraction: float = 0.2,
        patience: int = 5,
        sample_rate: float | None = None,
        device: str = "cpu",
        random_state: Any = None,
        verbose: bool = False,
        module: Any = None,
        optimizer: Any = None,
        callbacks: Any = None,
        warm_start: bool = False,
        average_weights: bool = True,
        **params: Any,
    ) -> None:
        self.width = width
        self.pretrained = pretrained
        self.prevalence = prevalence
        self.min_steps = min_steps
        self.central_fraction = central_fraction
        self.depth = depth
        self.orientation = orientation
        self.max_epochs = max_epochs
        self.batch_size = batch_size
        self.learning_rate = learning_rate
        self.validation_fraction = validation_fraction
        self.patience = patience
        self.sample_rate = sample_rate
        self.device = device
        self.random_state = random_state
        self.verbose = verbose
        self.module = module
        self.optimizer = optimizer
        self.callbacks = callbacks
        self.warm_start = warm_start
        self.average_weights = average_weights
        self._keep_params(params)

    def _check_params(self) -> None:
        super()._check_params()
        check_count(self.width, "width")
        check_count(self.depth, "depth")
        share = self.prevalence
        if share is not None and not (isinstance(share, Real) and 0 < float(share) < 1):
            raise ValueError(f"prevalence must be between 0 and 1, as in 0.1, not {share!r}.")
        if not isinstance(self.pretrained, EncoderWeights | None):
            raise TypeError(
                "pretrained takes the encoder_ of a fitted SelfSupervisedPretrainer, not a "
                f"{type(self.pretrained).__name__}. Pass pretrained=pretrainer.fit(X).encoder_, "
                "which cross-validation cannot reset as it would the pretrainer."
            )

    def _default_module(self, **config: Any) -> ResNet:
        return ResNet(**config)

    def _common_rate(self, rates: list[float]) -> float:
        if self.pretrained is not None and self.pretrained.sample_rate is not None:
            return self.pretrained.sample_rate
        return min(*rates, HIGHEST_DEFAULT_RATE)

    def _fit_windows(self, batch: WindowBatch, y: np.ndarray) -> None:
        labels = encode_classes(self, y)
        self.class_weight_ = self._weigh_classes(np.bincount(labels) / len(labels))
        if self.pretrained is not None:
            self._check_fits(self.pretrained, batch)
        targets = {"labels": labels, "weights": self.class_weight_[labels].astype(np.float32)}
        self._train(
            batch,
            targets,
            width=int(self.width),
            depth=int(self.depth),
            n_outputs=len(self.classes_),
        )

    def _weigh_classes(self, shares: np.ndarray) -> np.ndarray:
        if self.prevalence is None:
            return np.ones(len(shares))
        if len(shares) != 2:
            raise ValueError(
                f"prevalence is for two classes, but y has {len(shares)}. Set prevalence=None."
            )
        return np.array([1 - self.prevalence, self.prevalence]) / shares

    def _check_fits(self, encoder: EncoderWeights, batch: WindowBatch) -> None:
        if encoder.width != self.width:
            needs = f"width={encoder.width}"
        elif encoder.n_channels != batch.shape[2]:
            needs = f"windows of {encoder.n_channels} channel(s)"
        elif encoder.n_channels == 3 and encoder.invariant != (self.orientation == "invariant"):
            needs = f"orientation={'invariant' if encoder.invariant else 'augment'!r}"
        elif encoder.sample_rate and batch.sample_rate not in (None, encoder.sample_rate):
            needs = f"sample_rate={encoder.sample_rate:g}"
        else:
            return
        raise ValueError(
            f"The pretrained encoder needs {needs}. Use that here and in any wrapper around this "
            "classifier, or pretrain again."
        )

    def _start_module(self, module: Any, targets: dict[str, np.ndarray]) -> None:
        if self.pretrained is not None:
            arrays = self.pretrained.arrays
            try:
                module.encoder.load_state_dict(
                    {name: torch.tensor(arrays[name]) for name in arrays}
                )
            except (AttributeError, RuntimeError) as error:
                raise ValueError(
                    "The pretrained encoder has other layers. Give the classifier the depth, "
                    "module and module__ parameters of the pretrainer."
                ) from error

    def _loss(self, output: torch.Tensor, targets: Any) -> torch.Tensor:
        logits = check_output(output, len(targets["labels"]), len(self.classes_))
        losses = functional.cross_entropy(logits, targets["labels"], reduction="none")
        return (targets["weights"] * losses).mean()

    def _response(self, output: torch.Tensor) -> torch.Tensor:
        return output.softmax(dim=1)

    def _predict_proba_windows(self, batch: WindowBatch) -> np.ndarray:
        return self._run(batch, lambda module, windows: self._response(module(windows)))


def make_resnet_pipeline(*, memory: Any = None, paper: bool = False, **options: Any) -> Pipeline:
    """Build the step counter of Small et al.: a ResNet, an HMM, and peaks where they find walking.

    The steps are ``window`` (10 s), ``gate`` and ``peaks``. The HMM learns the network's errors
    from a fifth of the participants, and the peak parameters are tuned in ``fit`` on them all.

    Parameters
    ----------
    memory : str or joblib.Memory, optional
        Caches the fitted gate, as in ``Pipeline``.
    paper : bool, default=False
        Give the network and the search of peaks the paper's settings, as their ``from_paper`` do.
        The people are then split once: the network trains on 80% of them, and the other 20% serve
        both to stop it early and to teach the HMM.
    **options
        Parameters of the :class:`ResNetClassifier`.

    Returns
    -------
    Pipeline
        Unfitted.

    Notes
    -----
    Even with ``paper=True``, the peak parameters are tuned on all the people in ``fit``, where the
    paper uses only the held-out 20%. The paper's ten outer folds are stratified by the label
    walking. The folds are your choice here, and a number of folds does not stratify them. To do so,
    give :class:`~sksteps.metrics.StratifiedParticipantKFold` each person's share of walking.

    Examples
    --------
    >>> from sksteps import make_resnet_pipeline
    >>> list(make_resnet_pipeline(width=8, random_state=0).named_steps)
    ['window', 'gate', 'peaks']
    """
    network = (ResNetClassifier.from_paper if paper else ResNetClassifier)(**options)
    smoother = HMMSmoother(
        network, validation_fraction=0.2, share_validation=paper, random_state=network.random_state
    )
    steps = [
        ("window", Windower(length=10.0, overlap=0.0)),
        ("gate", WalkGate(smoother)),
        ("peaks", PeakStepCounterCV.from_paper() if paper else PeakStepCounterCV(bands=STEP_BANDS)),
    ]
    return Pipeline(steps, memory=memory)
