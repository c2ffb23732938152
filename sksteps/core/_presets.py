"""The settings of the paper that an estimator follows."""

from typing import Any, ClassVar, Self


class PaperMixin:
    """Gives an estimator `from_paper`. `_paper` holds the parameters that differ by default."""

    _paper: ClassVar[dict[str, Any]] = {}

    @classmethod
    def from_paper(cls, *args: Any, **overrides: Any) -> Self:
        """Make the estimator with its paper's settings, where the defaults improve on them.

        Parameters
        ----------
        *args, **overrides
            Arguments of the class, which win over the paper's.

        Returns
        -------
        estimator
            Unfitted. The notes on the class say what the paper leaves open.
        """
        return cls(*args, **cls._paper | overrides)
