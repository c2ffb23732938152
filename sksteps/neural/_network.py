"""What every network has: skorch's parameters, a module and a net. It does not import torch."""

import inspect
from abc import abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError
from sklearn.utils import check_random_state

from ._requirements import require_torch

ROUTED_PREFIXES = ("module__", "optimizer__", "callbacks__")
_TRAINING_PARAMETERS = """max_epochs : int, default=50
        The most passes over the training windows.
    batch_size : int, default={batch_size}
        The most windows in an update.
    learning_rate : float, default=0.001
        The optimiser's step size.
    validation_fraction : float, default=0.2
        The share of participants held out to stop early. With 0, every epoch runs. Plain windows
        without `groups` have their last rows held out.
    patience : int, default=5
        Stop after this many epochs without a lower validation loss, and restore the best weights.
    device : str, default="cpu"
        The torch device on which to train and predict.
    random_state : int or RandomState, optional
        Seeds the weights, the batches and the choice of held-out participants. A fit on the CPU
        is then repeatable, and the global generators are left as they were.
    verbose : bool, default=False
        Show the progress of training."""
_SHARED_PARAMETERS = """module : torch.nn.Module subclass, optional
        A network of your own, in place of the usual one. The manual's "Choosing a counter" says
        what it takes and returns.
    optimizer : torch.optim.Optimizer subclass, optional
        The default is Adam, or for StepNet, Muon with a rate that falls to zero.
    callbacks : list of skorch.callbacks.Callback, optional
        As in skorch, alone or as (name, callback).
    warm_start : bool, default=False
        Let ``fit`` go on from the last fit, for up to `max_epochs` more.
    average_weights : bool, default=True
        Validate and keep a running average of the weights. The optimiser's own wander from batch
        to batch, and each wander biases every total in one direction.
    **params
        ``module__*``, ``optimizer__*`` and ``callbacks__*``, which are passed on as in skorch."""
_SHARED_ATTRIBUTES = """net_ : skorch.NeuralNet
        The trained net. After pickling or loading, its optimiser and callbacks are fresh.
    module_ : torch.nn.Module
        Its module."""


class Network(BaseEstimator):
    """An estimator around a torch module.

    A saved model holds the module's weights and its config, which is the keyword arguments that
    built it, so neither may be renamed.
    """

    module: Any
    optimizer: Any
    callbacks: Any
    warm_start: bool
    average_weights: bool
    random_state: Any
    history_: list[dict[str, float]]
    _config: dict[str, Any]
    _weights: dict[str, np.ndarray]  # stands in for ``module_`` until that is needed

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__doc__ and "%(training_parameters)s" in cls.__doc__:
            size = inspect.signature(cls.__init__).parameters["batch_size"].default
            text = _TRAINING_PARAMETERS.format(batch_size=size)
            cls.__doc__ = cls.__doc__.replace("%(training_parameters)s", text)
        if cls.__doc__:
            text = cls.__doc__.replace("%(skorch_parameters)s", _SHARED_PARAMETERS)
            cls.__doc__ = text.replace("%(skorch_attributes)s", _SHARED_ATTRIBUTES)
        if constructor := vars(cls).get("__init__"):
            # scikit-learn's checks would take ``**params`` for a parameter called params.
            signature = inspect.signature(constructor)
            named = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
            constructor.__signature__ = signature.replace(parameters=named)

    @abstractmethod
    def _default_module(self, **config: Any) -> Any:
        """Build the usual module."""

    @abstractmethod
    def _loss(self, output: Any, targets: Any) -> Any:
        """Return the mean loss of a batch, or its parts by name. The first part is validated."""

    def _response(self, output: Any) -> Any:
        """Turn the module's output into what ``net_`` predicts: counts or probabilities."""
        return output

    def _make_module(self, config: dict[str, Any]) -> Any:
        if self.module is None:
            return self._default_module(**config)
        return self._own_module(config)

    def _own_module(self, config: dict[str, Any]) -> Any:
        """Build the user's module, with as much of `config` as its constructor asks for."""
        names = {*inspect.signature(self.module).parameters, *self._routed("module__")}
        return self.module(**{name: value for name, value in config.items() if name in names})

    def _keep_params(self, params: dict[str, Any]) -> None:
        for name, value in params.items():
            if not name.startswith(ROUTED_PREFIXES):
                hint = " The step size is learning_rate." if name == "lr" else ""
                raise TypeError(f"{type(self).__name__} has no parameter {name!r}.{hint}")
            setattr(self, name, value)

    def _routed(self, prefix: str) -> dict[str, Any]:
        return {k.removeprefix(prefix): v for k, v in vars(self).items() if k.startswith(prefix)}

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters, with those for the module, the optimiser and the callbacks."""
        routed = {name: v for name, v in vars(self).items() if name.startswith(ROUTED_PREFIXES)}
        return super().get_params(deep=deep) | routed

    def set_params(self, **params: Any) -> Self:
        """Set parameters, which may be new ones for the module, the optimiser or the callbacks."""
        routed = [name for name in params if name.startswith(ROUTED_PREFIXES)]
        self._keep_params({name: params.pop(name) for name in routed})
        return super().set_params(**params)

    @cached_property
    def module_(self) -> Any:
        """The trained torch module."""
        if "_weights" not in vars(self):
            raise NotFittedError(f"This {type(self).__name__} has no module_ yet. Fit it first.")
        require_torch()
        from ._training import check_module, restore_module

        check_module(self.module)
        return restore_module(lambda: self._make_module(self._config), self._weights)

    @property
    def net_(self) -> Any:
        """The trained skorch net."""
        if "_net" not in vars(self):
            require_torch()
            from ._training import make_net

            self._net = make_net(self, self.module_, self.history_)
            self.module_.cpu()
        return self._net

    def _has_weights(self, weights: dict[str, np.ndarray]) -> bool:
        """Tell whether these are the network's weights now, without building its module."""
        own = vars(self).get("_weights", {})
        if "module_" in vars(self):
            own = {name: value.cpu().numpy() for name, value in self.module_.state_dict().items()}
        return own.keys() == weights.keys() and all(np.array_equal(own[k], weights[k]) for k in own)

    def _begin_fit(self, config: dict[str, Any]) -> tuple[Any, int, Any]:
        """Return the module to train, a seed and, on a warm start, the earlier net.

        Until `_end_fit`, the estimator is not fitted.
        """
        from ._training import seeded

        config = config | self._routed("module__")
        earlier = self.net_ if self.warm_start and self.__sklearn_is_fitted__() else None
        if earlier and (changed := [k for k in self._config if self._config[k] != config.get(k)]):
            raise ValueError(
                f"warm_start needs the same network and kind of data, but {changed[0]} has "
                "changed. Set warm_start=False to begin again."
            )
        for name in ("module_", "_net", "_weights", "_graph"):
            self.__dict__.pop(name, None)
        if earlier is None or not hasattr(self, "_seed"):  # the same people stay held out
            self._seed = int(check_random_state(self.random_state).randint(2**31))
        self._config = config
        if earlier is not None:
            return earlier.module_, self._seed, earlier
        with seeded(self._seed):
            return self._make_module(config), self._seed, None

    def _end_fit(self, net: Any) -> None:
        from ._training import plain_history

        self._net, self.module_, self.history_ = net, net.module_, plain_history(net)

    def __dir__(self) -> list[str]:
        # A notebook shows a model by reading every attribute, which must not build the module.
        unbuilt = () if "module_" in vars(self) else ("module_", "net_")
        return [n for n in object.__dir__(self) if n not in unbuilt and hasattr(self, n)]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_net"}

    def __sklearn_is_fitted__(self) -> bool:
        return bool({"module_", "_weights"} & set(vars(self)))
