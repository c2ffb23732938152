"""Check the indices and sizes that compiled code follows without checking them itself.

One that is wrong would crash Python when the model runs, or corrupt its memory. The attributes
here are scikit-learn's own, and many have no public name.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse

from ._sklearn_internals import LEAF, TREE
from ._trusted_names import full_name


def check_bounds(things: list[Any]) -> None:
    """Raise ValueError if any of a model's objects or compiled parts does not hold together."""
    by_class = [(thing, {base.__name__ for base in _stock_bases(thing)}) for thing in things]
    for name, check in _CHECKS.items():
        for thing, names in by_class:
            if name in names and not check(thing):
                raise ValueError(
                    f"the indices and sizes of a {type(thing).__name__} do not fit each other"
                )


def _stock_bases(thing: Any) -> list[type]:
    libraries = ("sklearn.", "scipy.", "numpy.")
    return [base for base in type(thing).__mro__ if base.__module__.startswith(libraries)]


def _depth_of(left: np.ndarray, right: np.ndarray, is_branch: np.ndarray) -> int | None:
    """Return the depth, or None unless each node but the first is the child of an earlier one."""
    own = np.flatnonzero(is_branch)
    children = np.stack([left[own], right[own]]).astype(np.int64)
    is_each_once = np.array_equal(np.sort(children, axis=None), np.arange(1, len(left)))
    if not (len(left) and is_each_once and (children > own).all()):
        return None
    # Each round doubles the distance to the ancestor, so even a long chain is quick.
    ancestors, depths = np.zeros(len(left), np.int64), np.minimum(np.arange(len(left)), 1)
    ancestors[children] = own
    while ancestors.any():
        depths, ancestors = depths + depths[ancestors], ancestors[ancestors]
    return int(depths.max())


def _within(indices: np.ndarray, size: Any) -> bool:
    is_whole = indices.dtype.kind in "iu" and _is_count(size)
    return is_whole and bool(((indices >= 0) & (indices < size)).all())


def _is_count(number: Any) -> bool:
    return isinstance(number, int | np.integer) and bool(number >= 0)


def _takes(estimator: Any, n_features: int) -> bool:
    """Say whether an estimator refuses input of any other width."""
    stated = getattr(estimator, "n_features_in_", None)
    return _is_count(stated) and stated == n_features


def _tree(tree: Any) -> bool:
    left, right = tree.children_left, tree.children_right
    is_branch = left != LEAF
    depth = _depth_of(left, right, is_branch)
    return (
        depth is not None
        and depth <= tree.max_depth <= len(left)
        and (right[~is_branch] == LEAF).all()
        and _within(tree.feature[is_branch], tree.n_features)
    )


def _decision_tree(estimator: Any) -> bool:
    if not hasattr(estimator, "tree_"):
        return True
    return full_name(type(estimator.tree_)) == TREE and _takes(
        estimator, estimator.tree_.n_features
    )


def _gradient_boosting(model: Any) -> bool:
    if not hasattr(model, "estimators_"):
        return True
    trees, n_features = model.estimators_, model.n_features_in_
    for tree in trees.ravel():
        is_tree = "BaseDecisionTree" in {base.__name__ for base in _stock_bases(tree)}
        if not (is_tree and _takes(tree, n_features) and tree.tree_.n_features == n_features):
            return False
    # Each column of trees adds to a column of the first guess, which only running it shows.
    return model._raw_predict_init(np.ones((2, n_features))).shape == (2, trees.shape[1])


def _histogram_boosting(model: Any) -> bool:
    if not hasattr(model, "_predictors"):
        return True
    # Neither can be saved: the first has categorical features, and the second is being fitted.
    if getattr(model, "_preprocessor", None) is not None or getattr(model, "_in_fit", False):
        return False
    for predictor in (each for iteration in model._predictors for each in iteration):
        nodes = predictor.nodes
        is_branch = nodes["is_leaf"] == 0
        if (
            nodes.ndim != 1
            or _depth_of(nodes["left"], nodes["right"], is_branch) is None
            or not _within(nodes["feature_idx"][is_branch], model.n_features_in_)
            or nodes["is_categorical"].any()
        ):
            return False
    return True


def _support_vectors(model: Any) -> bool:
    if not hasattr(model, "support_"):
        return True
    n_vectors, vectors, counts = len(model.support_), model.support_vectors_, model._n_support
    n_classes, weights = len(counts), model._dual_coef_
    n_pairs = n_classes * (n_classes - 1) // 2
    if model._impl in ("c_svc", "nu_svc"):
        has_counts = n_classes >= 2 and (counts >= 0).all() and counts.sum() == n_vectors
    else:
        has_counts = n_classes == 2
    if callable(model.kernel) or model.kernel == "precomputed":
        has_vectors = not model._sparse and _within(model.support_, model.shape_fit_[0])
        has_vectors &= vectors.shape[0] in (0, n_vectors)
        if callable(model.kernel):
            has_vectors &= np.shape(model._BaseLibSVM__Xfit)[0] == model.shape_fit_[0]
    else:
        has_vectors = vectors.shape == (n_vectors, model.n_features_in_)
    if model._sparse:
        has_vectors &= vectors.format == "csr" and weights.data.shape == (np.prod(weights.shape),)
    gives_probabilities = getattr(model, "_effective_probability", model.probability)
    sizes = {(n_pairs,)} if gives_probabilities and model._sparse else {(n_pairs,), (0,)}
    return bool(
        has_counts
        and has_vectors
        and weights.shape == (n_classes - 1, n_vectors)
        and model._intercept_.shape == (n_pairs,)
        and model._probA.shape == model._probB.shape
        and model._probA.shape in sizes
    )


def _neighbors(model: Any) -> bool:
    if not hasattr(model, "_fit_X"):
        return True
    n_samples, n_features = model._fit_X.shape
    if model.n_samples_fit_ != n_samples or not _takes(model, n_features):
        return False
    if not hasattr(model, "classes_"):
        return True
    labels = model._y.reshape(len(model._y), -1).T
    classes = model.classes_ if model.outputs_2d_ else [model.classes_]
    # The votes are counted in an array with a place for each label that occurs.
    return labels.shape == (len(classes), n_samples) and all(
        _within(own, len(known)) and len(np.unique(own)) == len(known)
        for own, known in zip(labels, classes, strict=True)
    )


def _space_tree(tree: Any) -> bool:
    """Check a k-d tree or a ball tree."""
    data, order, nodes, bounds, _, _, n_nodes, *_, metric, weights = tree.__getstate__()
    n_samples, n_features = data.shape
    first, stop, is_branch = nodes["idx_start"], nodes["idx_end"], nodes["is_leaf"] == 0
    branches, n_bounds = np.flatnonzero(is_branch), 2 if type(tree).__name__ == "KDTree" else 1
    if not (n_nodes == len(nodes) > 0 and _within(2 * branches + 2, n_nodes)):
        return False
    left, right = 2 * branches + 1, 2 * branches + 2
    is_weighted = type(metric).__name__.startswith("Minkowski")
    return bool(
        metric is not None
        and (not is_weighted or len(metric.__getstate__()[1]) in (0, n_features))
        and bounds.shape == (n_bounds, n_nodes, n_features)
        and np.array_equal(np.sort(order), np.arange(n_samples))
        and (weights is None or weights.shape == (n_samples,))
        # The children of each node share out its samples.
        and (first[0], stop[0]) == (0, n_samples)
        and ((first >= 0) & (first <= stop) & (stop <= n_samples)).all()
        and np.array_equal([first[left], stop[left]], [first[branches], first[right]])
        and np.array_equal(stop[right], stop[branches])
    )


def _averaged_descent(model: Any) -> bool:
    """Check the weights that `partial_fit` updates in place."""
    names = ("coef_", "_standard_coef", "_average_coef")
    weights = [each for name in names if (each := getattr(model, name, None)) is not None]
    return all(
        each.shape[-1] == model.n_features_in_ and each.size == weights[0].size
        for each in weights
        if not scipy.sparse.issparse(each)
    )


def _sparse_matrix(matrix: Any) -> bool:
    if hasattr(matrix, "indptr"):
        matrix.check_format(full_check=True)
        return bool((np.diff(matrix.indptr) >= 0).all())  # which SciPy skips if it is empty
    return True


def _generator(generator: Any) -> bool:
    bits = getattr(generator, "bit_generator", None)
    state = bits.state if bits else generator.get_state(legacy=False)
    places = (state["state"].get("pos", 0), 624), (state.get("buffer_pos", 0), 4)
    return all(0 <= place <= size for place, size in places)


# By the name of a class or of its base. Parts come before what holds them, and last comes the one
# check that runs a part of the model.
_CHECKS: dict[str, Callable[[Any], bool]] = {
    "_spbase": _sparse_matrix,
    "Generator": _generator,
    "RandomState": _generator,
    "Tree": _tree,
    "KDTree": _space_tree,
    "BallTree": _space_tree,
    "BaseDecisionTree": _decision_tree,
    "BaseHistGradientBoosting": _histogram_boosting,
    "BaseLibSVM": _support_vectors,
    "BaseSGD": _averaged_descent,
    "NeighborsBase": _neighbors,
    "BaseGradientBoosting": _gradient_boosting,
}
