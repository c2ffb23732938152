"""The private names of scikit-learn that sksteps depends on.

Fitted estimators hold parts that have no public name. Each is imported only when a model that
holds it is saved or loaded, so a rename in scikit-learn breaks nothing else.
"""

from typing import Any

import numpy as np

TREE = "sklearn.tree._tree.Tree"
VERSION_KEY = "_sklearn_version"  # in an estimator's state
LEAF = -1  # in place of a child

# The name in a file, and where each lives today. When one moves, change the right-hand side only.
SKLEARN_PARTS = {
    "sklearn.ListedSplits": "sklearn.model_selection._split._CVIterableWrapper",
    "sklearn.Scorer": "sklearn.metrics._scorer._Scorer",
    "sklearn.PassthroughScorer": "sklearn.metrics._scorer._PassthroughScorer",
    "sklearn.MultimetricScorer": "sklearn.metrics._scorer._MultimetricScorer",
    "sklearn.MetadataRequest": "sklearn.utils._metadata_requests.MetadataRequest",
    "sklearn.MethodMetadataRequest": "sklearn.utils._metadata_requests.MethodMetadataRequest",
    "sklearn.CalibratedClassifier": "sklearn.calibration._CalibratedClassifier",
    "sklearn.SigmoidCalibration": "sklearn.calibration._SigmoidCalibration",
    "sklearn.AdamOptimizer": "sklearn.neural_network._stochastic_optimizers.AdamOptimizer",
    "sklearn.SGDOptimizer": "sklearn.neural_network._stochastic_optimizers.SGDOptimizer",
    "sklearn.BinMapper": "sklearn.ensemble._hist_gradient_boosting.binning._BinMapper",
    "sklearn.TreePredictor": "sklearn.ensemble._hist_gradient_boosting.predictor.TreePredictor",
}

# Compiled parts, which skops stores: where they come from, and what it must trust beyond its own.
SKOPS_MODULES = (
    "sklearn._loss",
    "sklearn.neighbors._ball_tree",
    "sklearn.neighbors._kd_tree",
    "scipy.sparse",
    "numpy.random",
)
SKOPS_TRUSTED = [
    "sklearn.neighbors._ball_tree.BallTree",
    "sklearn.neighbors._kd_tree.KDTree",
    "sklearn.metrics._dist_metrics.EuclideanDistance64",
    "sklearn.metrics._dist_metrics.ManhattanDistance64",
    "sklearn.metrics._dist_metrics.MinkowskiDistance64",
    *(
        f"scipy.sparse._{form}.{form}_{kind}"
        for form in ("csr", "csc")
        for kind in ("array", "matrix")
    ),
    # Gradient boosting's usual losses, which older versions of skops do not know.
    *(
        f"sklearn._loss.link.{name}"
        for name in ("IdentityLink", "Interval", "LogitLink", "LogLink")
    ),
    *(
        f"{prefix}Half{name}"
        for prefix in ("sklearn._loss.loss.", "_loss.Cy")  # the second in scikit-learn 1.6
        for name in ("BinomialLoss", "MultinomialLoss", "PoissonLoss", "SquaredError")
    ),
    "sklearn._loss.link.MultinomialLogit",
]


def make_tree(
    nodes: np.ndarray,
    values: np.ndarray,
    max_depth: int,
    n_features: int,
    n_classes: np.ndarray,
    n_outputs: int,
) -> Any:
    """Rebuild the compiled part of a decision tree."""
    from sklearn.tree._tree import NODE_DTYPE, Tree

    current = np.zeros(len(nodes), dtype=NODE_DTYPE)
    for name in set(NODE_DTYPE.names) & set(nodes.dtype.names or ()):  # scikit-learn adds fields
        current[name] = nodes[name]
    if not len(nodes) or n_outputs < 1 or n_classes.shape != (n_outputs,) or n_classes.min() < 1:
        raise ValueError("a decision tree has impossible sizes")
    tree = Tree(n_features, n_classes, n_outputs)
    tree.__setstate__(
        {"max_depth": max_depth, "values": values, "nodes": current, "node_count": len(current)}
    )
    return tree
