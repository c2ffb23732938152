"""Design matrices, built without formulas so that any column name will do."""

import numpy as np
import pandas as pd

from ..core._names import quote_some

_COLLINEAR = 1e-6  # the share of a column's spread that the columns before it leave unexplained


def design_matrix(frame: pd.DataFrame) -> pd.DataFrame:
    """Encode complete columns, labelled (variable, level). First levels are the references."""
    terms = {}
    for name, values in frame.items():
        if values.nunique() < 2:
            raise ValueError(
                f"{name!r} is {quote_some(values.iloc[:1])} for all {len(values):,} participants "
                "analysed, so its effect cannot be estimated. Leave it out."
            )
        if values.dtype == "category":
            for code, level in enumerate(values.cat.categories[1:], start=1):
                terms[name, str(level)] = (values.cat.codes == code).to_numpy(np.float64)
        else:
            terms[name, ""] = values.to_numpy()
    return pd.DataFrame(terms)


def describe_term(term: tuple[str, str]) -> str:
    """Name a column of a design matrix, for a message."""
    variable, level = term
    return f"{variable!r} ({level})" if level else repr(variable)


def check_full_rank(design: pd.DataFrame) -> None:
    """Refuse a design in which a column follows from a constant and the columns before it."""
    if len(design) <= design.shape[1] + 1:
        raise ValueError(
            f"{len(design)} participants are too few to estimate {design.shape[1]} coefficients. "
            "Use fewer groups or covariates."
        )
    centered = design.to_numpy() - design.to_numpy().mean(axis=0)
    triangle = np.linalg.qr(centered, mode="r")
    is_redundant = np.abs(np.diag(triangle)) <= _COLLINEAR * np.linalg.norm(centered, axis=0)
    if is_redundant.any():
        raise ValueError(
            f"{describe_term(design.columns[is_redundant.argmax()])} is collinear with the "
            "variables before it, so their effects cannot be told apart. Leave one out."
        )
