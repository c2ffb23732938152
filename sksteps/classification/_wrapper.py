"""What the three wrappers share."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import MetaEstimatorMixin, clone, is_classifier
from sklearn.dummy import DummyClassifier

from ..core._batch import WindowBatch
from ..core._fitting import fit_model
from ..core._walker import final_estimator, stages, walk
from ..core._warn import warn
from ..core._window_base import WeightedWindowEstimator, WindowEstimator
from ..exceptions import LabelWarning
from ._nested_models import declared_rate, model_input, set_rates
from ._samplers import adapt_samplers

_DEFAULT_RULE = {"min_steps": "auto", "central_fraction": 1.0}


class WindowWrapper(MetaEstimatorMixin, WeightedWindowEstimator):
    """Fits clones of `estimator` on flat windows."""

    estimator: Any
    min_steps: Any
    central_fraction: float
    estimator_: Any
    _reads_sequences = False

    def _check_params(self) -> None:
        name, model = type(self).__name__, self.estimator
        # A stack gains its predict only in fit, when it chooses its final estimator.
        predicts = hasattr(model, "predict") or hasattr(model, "stack_method")
        if isinstance(model, type) or not (hasattr(model, "fit") and predicts):
            raise TypeError(
                f"{name} wraps an estimator instance that has fit and predict, such as "
                f"make_pipeline(FeatureExtractor(), RandomForestClassifier()), not {model!r}."
            )
        if self._has_class_labels() and not is_classifier(model):
            raise TypeError(f"{name} wraps a classifier, and {model!r} is not one.")
        is_hidden = not isinstance(stages(model)[0], WindowEstimator)
        if is_hidden and any(getattr(part, "_reads_sequences", False) for part in walk(model)):
            raise ValueError(
                f"Inside {name}, an HMMSmoother after other stages cannot tell where recordings "
                "end. Move those stages into it: HMMSmoother(make_pipeline(..., classifier))."
            )

    def _label_rule(self) -> dict[str, Any]:
        """Only the outermost estimator labels windows, so it honours a rule set further in."""
        own = {"min_steps": self.min_steps, "central_fraction": self.central_fraction}
        inner = final_estimator(self.estimator)
        if not isinstance(inner, WindowEstimator) or (rule := inner._label_rule()) == _DEFAULT_RULE:
            return own
        if own not in (_DEFAULT_RULE, rule) and isinstance(inner, WindowWrapper):
            raise ValueError(
                f"{type(self).__name__} labels windows by {own}, but the {type(inner).__name__} "
                f"inside it by {rule}. Set these on one of them only."
            )
        return rule if own == _DEFAULT_RULE else own

    def _common_rate(self, rates: list[float]) -> float:
        if rate := declared_rate(self.estimator):
            return rate
        if isinstance(first := stages(self.estimator)[0], WindowEstimator):
            return first._common_rate(rates)
        return super()._common_rate(rates)

    def _training_batch(self, X: Any, y: Any, groups: Any) -> tuple[WindowBatch, np.ndarray]:
        batch, labels = super()._training_batch(X, y, groups)
        self.sample_rate_ = batch.sample_rate or declared_rate(self.estimator)
        return replace(batch, sample_rate=self.sample_rate_), labels

    def _learn_classes(self, y: np.ndarray) -> np.ndarray:
        classes = np.unique(y)
        if len(classes) > 1:
            return classes
        warn(
            f"Every training window has the label {classes[0]}, so {type(self).__name__} will "
            "predict that one class everywhere. Train on both walking and other activity.",
            LabelWarning,
        )
        return np.array([0, 1], dtype=classes.dtype) if classes[0] in (0, 1) else classes

    def _fit_clone(self, batch: WindowBatch, y: np.ndarray) -> Any:
        if self._has_class_labels() and (y == y[0]).all():
            model = DummyClassifier()  # many classifiers refuse a single class
        else:
            model = clone(self.estimator)
            set_rates(model, batch.sample_rate)
            if batch.shape[2] == 3:
                adapt_samplers(model)
            if "skorch" in sys.modules:
                from ._skorch_nets import match_shapes

                match_shapes(model)
        weights = batch.metadata.get("weight")
        return fit_model(model, model_input(model, batch), y, batch.groups, weights)


def call_on_batch(model: Any, method: str, batch: WindowBatch) -> np.ndarray:
    """Call a method of a fitted clone on flat windows."""
    result = np.asarray(getattr(model, method)(model_input(model, batch)))
    if method == "predict" and result.size != len(batch):
        raise ValueError(
            f"{type(final_estimator(model)).__name__} must predict one value for each window, but "
            f"gave shape {result.shape} for {len(batch)} windows. Give it a single output."
        )
    return result.ravel() if method == "predict" else result
