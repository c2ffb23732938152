"""Export a shipped model for the command: ``python -m benchmarks.shipped_model.export VERSION``."""

import io
import sys
import warnings

import numpy as np
import onnx
import torch

import sksteps
from sksteps.neural._stepnet.frames import REACH
from sksteps.pretrained._exported import weights_path

_ERRORS = ("scores_", "weights_", "n_participants_")


def export(version):
    path = weights_path(version)
    model = sksteps.load(path)
    errors = {name: v for name, v in vars(model).items() if name.endswith(_ERRORS)}
    module = model.estimator_.module_
    minutes = {"minutes": module.minutes.numpy()} if hasattr(module, "minutes") else {}
    np.savez(path.with_suffix(".npz"), **errors, **minutes)
    path.with_suffix(".onnx").write_bytes(_graph(module))
    if hasattr(module, "leg"):
        path.with_suffix(".leg.onnx").write_bytes(_graph(module.leg))


def _graph(module):
    # The tracing exporter needs no further packages, and writes no paths into the graph.
    with warnings.catch_warnings(action="ignore"), torch.no_grad():
        torch.onnx.export(
            module,
            torch.ones(1, 3, 4 * REACH),
            graph := io.BytesIO(),
            input_names=["acceleration"],
            output_names=["frames"],
            dynamic_axes={"acceleration": {2: "n_samples"}, "frames": {2: "n_frames"}},
            opset_version=17,
            dynamo=False,
        )
    onnx.checker.check_model(onnx.load_from_string(graph.getvalue()))
    return graph.getvalue()


if __name__ == "__main__":
    export(int(sys.argv[1]))
