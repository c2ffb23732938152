"""The options that choose a model."""

from typing import Annotated, Any

from ._options import text_option

Trusted = Annotated[
    list[str] | None,
    text_option(
        "A class or function of your own that a saved model uses, as in my_code.MyCounter. It is "
        "imported from this folder or from an installed package. You can repeat this option.",
        "NAME",
    ),
]


def model_from(name: str | None, trusted: list[str] | None) -> Any:
    """Turn --model and --trusted into the `model` of the functions that count."""
    from ..summary._one_file.model_names import NAMES
    from ..summary._one_file.models import saved_model

    if name is not None and name not in NAMES:
        return saved_model(name, tuple(trusted or ()))
    if trusted:
        raise ValueError("--trusted is for a saved model. Name its file with --model.")
    return name
