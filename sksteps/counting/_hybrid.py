"""A walking classifier before the peak counter, ready made."""

from typing import Any

from sklearn.pipeline import Pipeline, make_pipeline

from ..preprocessing import ENMOTransformer, FeatureExtractor, Windower
from ._peaks_cv import PeakStepCounterCV

# No filter, no arm swing, and the fundamental of walking alone.
STEP_BANDS = (None, (1.1, None), (1.1, 2.5))


def make_hybrid_pipeline(
    classifier: Any = None, *, paper: bool = False, memory: Any = None, random_state: Any = None
) -> Pipeline:
    """Build a counter that classifies windows by their features, and finds peaks in the walking.

    The steps are ``enmo``, ``window``, ``gate`` and ``peaks``. The gate is smoothed by a hidden
    Markov model, and the peak parameters are tuned in ``fit``.

    Parameters
    ----------
    classifier : classifier, optional
        It learns from the nine features of :class:`FeatureExtractor`. The default is a balanced
        random forest.
    paper : bool, default=False
        Use the 10 s windows, the held-out fifth and the search of peaks of Small et al. By default
        the windows are 4 s long and overlap by half, which follows short bouts, and the search
        includes filters that remove the swing of the arm.
    memory : str or joblib.Memory, optional
        Caches the fitted gate, as in ``Pipeline``.
    random_state : int or RandomState, optional
        Seeds the default forest, and the choice of the held-out fifth.

    Returns
    -------
    Pipeline
        Unfitted.

    Examples
    --------
    >>> from sksteps import make_hybrid_pipeline
    >>> list(make_hybrid_pipeline().named_steps)
    ['enmo', 'window', 'gate', 'peaks']
    """
    # These are slow to import, and no other counter needs them.
    from imblearn.ensemble import BalancedRandomForestClassifier

    from ..classification import HMMSmoother, WalkGate

    if classifier is None:
        classifier = BalancedRandomForestClassifier(min_samples_leaf=5, random_state=random_state)
    features = make_pipeline(FeatureExtractor(), classifier)
    smoother = (HMMSmoother.from_paper if paper else HMMSmoother)(
        features, random_state=random_state
    )
    steps = [
        ("enmo", ENMOTransformer.from_paper()),
        ("window", Windower(length=10.0) if paper else Windower(length=4.0, overlap=0.5)),
        ("gate", WalkGate(smoother)),
        ("peaks", PeakStepCounterCV.from_paper() if paper else PeakStepCounterCV(bands=STEP_BANDS)),
    ]
    return Pipeline(steps, memory=memory)
