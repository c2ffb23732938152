"""Running the module with torch, or its exported graph with ONNX Runtime."""

from functools import cache
from typing import Any

import numpy as np

from .frames import SAMPLES_PER_FRAME
from .inference import Runner

_CONFIDENT_RATE = 1.2  # steps per second


def complete_output(output: Any, n_samples: int) -> Any:
    """Check a module's output, and add the rows that a user's own may leave out."""
    import torch

    n_frames = n_samples // SAMPLES_PER_FRAME
    if output.ndim != 3 or output.shape[1] not in (1, 3, 4) or output.shape[2] != n_frames:
        raise ValueError(
            f"For {n_samples} samples the module must return shape (batch, 1, 3 or 4, {n_frames}), "
            f"not {tuple(output.shape)}."
        )
    if output.shape[1] == 4:
        return output
    rate = output[:, :1]
    if (rate < 0).any():
        raise ValueError("The module returned a negative rate. End it with torch.nn.Softplus.")
    phase = output[:, 1:] if output.shape[1] == 3 else torch.zeros_like(rate).expand(-1, 2, -1)
    return torch.cat([rate, phase, rate * (1 - rate / _CONFIDENT_RATE).clamp(min=0)], dim=1)


def torch_runner(module: Any) -> Runner:
    """Run a module on its own device."""
    import torch

    device = next(module.parameters()).device

    def run(samples: np.ndarray) -> np.ndarray:
        with torch.inference_mode():
            output = module(torch.from_numpy(samples)[None].to(device))
        return complete_output(output, samples.shape[1])[0].cpu().numpy()

    return run


@cache
def onnx_runner(graph: bytes) -> Runner:
    """Run an exported module on the calling thread alone, so that threads change no result."""
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
    return lambda samples: session.run(None, {"acceleration": samples[None]})[0][0]
