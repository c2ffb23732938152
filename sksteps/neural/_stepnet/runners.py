"""Running the module with torch, or its exported graph with ONNX Runtime."""

import os
from functools import cache
from typing import Any

import numpy as np

from .frames import SAMPLES_PER_FRAME
from .inference import Runner


def complete_output(output: Any, n_samples: int) -> Any:
    """Check a module's output, and add the phase, which a user's own may leave out."""
    import torch

    n_frames = n_samples // SAMPLES_PER_FRAME
    if output.ndim != 3 or output.shape[1] not in (1, 3, 4) or output.shape[2] != n_frames:
        raise ValueError(
            f"For {n_samples} samples the module must return shape (batch, 1 or 3, {n_frames}), "
            f"not {tuple(output.shape)}."
        )
    if (output[:, 0] < 0).any():
        raise ValueError("The module returned a negative rate. End it with torch.nn.Softplus.")
    return torch.nn.functional.pad(output, (0, 0, 0, max(3 - output.shape[1], 0)))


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
    onnxruntime = _import_onnxruntime()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
    return lambda samples: session.run(None, {"acceleration": samples[None]})[0][0]


def _import_onnxruntime() -> Any:
    """Import ONNX Runtime with its telemetry off, unless the user has set that switch.

    By default it reports to Microsoft, and stores a lasting identifier in the user's home. Every
    worker comes through here too.
    """
    is_off = os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1") == "1"
    import onnxruntime

    if is_off:  # the variable comes too late if the user's program has imported it already
        onnxruntime.disable_telemetry_events()
    return onnxruntime
