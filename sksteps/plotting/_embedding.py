"""Embeddings of windows, mapped to the plane by t-SNE."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.manifold import TSNE
from sklearn.utils import check_array, check_random_state

from ._display import Display, legend_beside

_PERPLEXITY = 30


class EmbeddingDisplay(Display):
    """A t-SNE map of embeddings, coloured by any label.

    Parameters
    ----------
    points : ndarray of shape (n_points, 2)
        The map.
    labels : DataFrame
        A row per point, and a column for each way to colour it.

    Attributes
    ----------
    ax_, figure_ : matplotlib Axes and Figure
    scatters_ : list of matplotlib PathCollection
        One for each colour.

    Examples
    --------
    >>> import numpy as np
    >>> from sksteps.plotting import EmbeddingDisplay
    >>> embeddings = np.random.default_rng(0).normal(size=(20, 8))
    >>> labels = {"placement": ["hip", "wrist"] * 10, "step": [0] * 10 + [1] * 10}
    >>> display = EmbeddingDisplay.from_embeddings(embeddings, labels, random_state=0)
    >>> display = display.plot(by="step")  # the same map in other colours
    """

    def __init__(self, points: np.ndarray, labels: pd.DataFrame) -> None:
        self.points = points
        self.labels = labels

    @classmethod
    def from_embeddings(
        cls,
        embeddings: Any,
        labels: Any,
        *,
        max_points: int = 2000,
        random_state: Any = None,
        **options: Any,
    ) -> Self:
        """Map embeddings by t-SNE, and plot them.

        Parameters
        ----------
        embeddings : array-like of shape (n_windows, n_dimensions)
            Such as the output of ``DANNClassifier.transform``.
        labels : array-like of shape (n_windows,), or dict or DataFrame of those
            Classes to colour by.
        max_points : int, default=2000
            If there are more windows, this many are drawn at random.
        random_state : int or RandomState, optional
            Seeds that draw and t-SNE.
        **options
            Passed to :meth:`plot`.

        Returns
        -------
        EmbeddingDisplay
        """
        embeddings = check_array(
            embeddings, input_name="embeddings", ensure_min_samples=4, ensure_min_features=2
        )
        labels = pd.DataFrame(
            labels if hasattr(labels, "columns") or isinstance(labels, dict) else {"": labels}
        )
        if len(labels) != len(embeddings):
            raise ValueError(f"There are {len(labels)} labels for {len(embeddings)} embeddings.")
        if max_points < 4:
            raise ValueError(f"max_points must be at least 4, not {max_points!r}.")
        rng = check_random_state(random_state)
        chosen = np.sort(rng.permutation(len(embeddings))[:max_points])
        tsne = TSNE(perplexity=min(_PERPLEXITY, (len(chosen) - 1) / 3), random_state=rng)
        return cls(tsne.fit_transform(embeddings[chosen]), labels.iloc[chosen]).plot(**options)

    def plot(self, ax: Any = None, *, by: str | None = None) -> Self:
        """Draw the map on `ax` or in a new figure, coloured by the label `by`, or the first."""
        by = self.labels.columns[0] if by is None else by
        if by not in self.labels:
            raise ValueError(f"by must be one of {list(self.labels)}, not {by!r}.")
        ax = self._use_axes(ax, (5.6, 4.4))
        classes, names = pd.factorize(self.labels[by], sort=True, use_na_sentinel=False)
        self.scatters_ = [
            ax.scatter(*self.points[classes == code].T, 7, alpha=0.6, linewidths=0, label=str(name))
            for code, name in enumerate(names)
        ]
        ax.set(xlabel="t-SNE 1", ylabel="t-SNE 2", xticks=[], yticks=[])
        legend_beside(ax, title=by, markerscale=2.5)
        return self
