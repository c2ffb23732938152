"""Results that are an array or a table for each recording."""

import importlib
from collections.abc import Sequence
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd
from sklearn import get_config

TABLES_ADVICE = (
    "FeatureExtractor gives a table for each recording, which no later stage can take. It goes "
    "inside the wrapper, before the classifier: make_pipeline(Windower(), HMMSmoother("
    "make_pipeline(FeatureExtractor(), classifier)), PeakStepCounter()). To predict windows "
    "without counting peaks, end in PerWindow(make_pipeline(FeatureExtractor(), estimator)). To "
    "join the tables yourself, use np.concatenate."
)


class ByRecording(list):
    """A list with an array for each recording, which ``cross_val_predict`` can join to others."""

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function is np.concatenate and all(isinstance(part, ByRecording) for part in args[0]):
            arrays = [array for part in args[0] for array in part]
            if len({np.shape(array) for array in arrays}) > 1:
                return np.fromiter(arrays, dtype=object, count=len(arrays))
        return function(*_plain(args), **{name: _plain(value) for name, value in options.items()})


def _plain(value: Any) -> Any:
    if isinstance(value, ByRecording):
        return list(value)
    return type(value)(map(_plain, value)) if type(value) in (list, tuple) else value


class FeatureTables(list):
    """A table for each recording, which tells a stock estimator why it cannot take them."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NoReturn:
        raise TypeError(TABLES_ADVICE)


class TableOutputMixin:
    """``set_output`` for a transformer that gives a table for each recording."""

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose the kind of table that ``transform`` returns.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, optional
            None leaves the choice as it is.

        Returns
        -------
        self
        """
        # scikit-learn's own wrapper would force the tables of all recordings into one.
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}  # the name that clone copies
        return self

    def _as_table(self, values: np.ndarray, names: Sequence[str], X: Any = None) -> Any:
        chosen = getattr(self, "_sklearn_output_config", {})
        kind = chosen.get("transform", get_config()["transform_output"])
        if kind == "default":
            return values
        if kind == "pandas":
            index = X.index if isinstance(X, pd.DataFrame) else None
            return pd.DataFrame(values, index=index, columns=names)
        if kind == "polars":
            return importlib.import_module("polars").DataFrame(values, schema=names, orient="row")
        raise ValueError(f"set_output takes 'default', 'pandas' or 'polars', not {kind!r}.")
