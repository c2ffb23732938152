"""Users' own skorch nets inside a wrapper. Imported only once the user has imported skorch."""

from typing import Any

import torch
from skorch import NeuralNet
from skorch.callbacks import Callback

from ..core._walker import walk


def match_shapes(model: Any) -> None:
    """Make the nets in an unfitted model take our labels, whatever their output's shape.

    Against an output of shape (n, 1), torch would broadcast labels of shape (n,) to (n, n), and
    the net would learn only their mean.
    """
    for net in walk(model):
        if isinstance(net, NeuralNet):
            own = [] if net.callbacks in (None, "disable") else net.callbacks
            net.set_params(callbacks=[*own, _MatchShapes()])


class _MatchShapes(Callback):
    def on_train_begin(self, net: NeuralNet, X: Any = None, y: Any = None, **_: Any) -> None:
        net.module_.register_forward_pre_hook(_input_like_weights)
        if isinstance(net.criterion_, torch.nn.Module):
            net.criterion_.register_forward_pre_hook(_labels_like_output)


def _input_like_weights(module: torch.nn.Module, inputs: tuple[Any, ...]) -> tuple[Any, ...]:
    dtype = next(module.parameters()).dtype
    return tuple(x.to(dtype) if torch.is_tensor(x) else x for x in inputs)


def _labels_like_output(_: torch.nn.Module, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    output, labels, *rest = arguments
    if torch.is_tensor(output) and torch.is_tensor(labels) and output.numel() == labels.numel():
        labels = labels.reshape(output.shape).to(output.dtype)
    return output, labels, *rest
