"""Save and load fitted models as versioned JSON. Loading runs no code from the file."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from . import __version__
from .atomic import write_atomically
from .base import BaseLiNGAM
from .knowledge import Knowledge
from .order_search import OrderSearchLiNGAM
from .sica_lingam import SICALiNGAM

FORMAT = "sica-lingam model"
FORMAT_VERSION = 1

_ESTIMATORS: dict[str, type[BaseLiNGAM]] = {
    "SICALiNGAM": SICALiNGAM,
    "OrderSearchLiNGAM": OrderSearchLiNGAM,
}
_SICA_NUMBERS = ("alpha_", "cutoff_", "initial_alpha_", "initial_cutoff_")


def dumps_model(model: BaseLiNGAM) -> str:
    """The fitted model as JSON. Floats are written in full, so they load bit for bit."""
    if type(model) not in _ESTIMATORS.values():
        raise TypeError(f"Only {' and '.join(_ESTIMATORS)} can be saved, not {type(model)}.")
    check_is_fitted(model)
    model.check_params()
    if isinstance(model.random_state, np.random.RandomState):
        raise ValueError(
            "A RandomState object cannot be saved. Set random_state to a whole number or None."
        )
    parameters = model.get_params(deep=False)
    if model.knowledge is not None:
        parameters["knowledge"] = model.knowledge.to_dict()
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "estimator": type(model).__name__,
        "parameters": parameters,
        "fitted": {name: value for name, value in vars(model).items() if name.endswith("_")},
    }
    return json.dumps(document, allow_nan=False, default=lambda value: value.tolist()) + "\n"


def save_model(model: BaseLiNGAM, path: str | os.PathLike[str]) -> None:
    """Write the fitted model to `path`, whole or not at all."""
    write_atomically(path, dumps_model(model))


def load_model(path: str | os.PathLike[str]) -> BaseLiNGAM:
    """Read a model written by `save`. A damaged, foreign or newer file raises a ValueError."""
    fix = "Pass a file written by a model's save() or by `sica fit`."
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged or is not a saved model: {error}. {fix}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not a saved model. {fix}")
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, and sica-lingam {__version__} reads up to "
            f"version {FORMAT_VERSION}. Upgrade sica-lingam."
        )
    try:
        if version != FORMAT_VERSION:
            raise ValueError(f"its format_version is {version!r}")
        model = _estimator(document["estimator"], dict(document["parameters"]))
        _restore_graph(model, document["fitted"])
        if isinstance(model, SICALiNGAM):
            _restore_selection(model, document["fitted"])
        elif isinstance(model, OrderSearchLiNGAM):
            _restore_search(model, document["fitted"])
    except (KeyError, ValueError, TypeError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"{path} is damaged: {cause}. Fit and save the model again.") from None
    return model


def _estimator(name: Any, parameters: dict[str, Any]) -> BaseLiNGAM:
    if not isinstance(name, str) or name not in _ESTIMATORS:
        raise ValueError(f"it names the estimator {name!r}, not {' or '.join(_ESTIMATORS)}")
    if parameters.get("knowledge") is not None:
        parameters["knowledge"] = Knowledge.from_dict(parameters["knowledge"])
    model = _ESTIMATORS[name](**parameters)
    model.check_params()
    return model


def _numbers(fitted: dict[str, Any], name: str, *shape: int | None) -> Any:
    """`fitted[name]` as finite floats of this shape, in which None stands for any length."""
    value = np.array(fitted[name], dtype=object)
    if (
        value.ndim != len(shape)
        or any(want not in (None, got) for want, got in zip(shape, value.shape, strict=True))
        or not all(type(cell) in (int, float) for cell in value.flat)
        or not np.isfinite(value := value.astype(float)).all()
    ):
        wanted = f"an array of shape {shape} of finite numbers" if shape else "a finite number"
        raise ValueError(f"{name} is not {wanted}")
    return value


def _restore_graph(model: BaseLiNGAM, fitted: dict[str, Any]) -> None:
    model.n_features_in_ = d = int(_numbers(fitted, "n_features_in_"))
    model.adjacency_matrix_ = _numbers(fitted, "adjacency_matrix_", d, d)
    model.intercept_ = _numbers(fitted, "intercept_", d)
    model.scale_ = _numbers(fitted, "scale_", d)
    if (model.scale_ <= 0).any():
        raise ValueError("scale_ is not positive")
    if sorted(_numbers(fitted, "causal_order_", d)) != list(range(d)):
        raise ValueError("causal_order_ does not list each column once")
    model.causal_order_ = order = [int(j) for j in fitted["causal_order_"]]
    if np.triu(model.adjacency_matrix_[np.ix_(order, order)]).any():
        raise ValueError("adjacency_matrix_ has an edge against causal_order_")
    if "feature_names_in_" in fitted:
        names = fitted["feature_names_in_"]
        is_text = isinstance(names, list) and all(isinstance(name, str) for name in names)
        if not (is_text and len(names) == len(set(names)) == d):
            raise ValueError(f"feature_names_in_ is not a list of {d} different names")
        model.feature_names_in_ = np.array(names, dtype=object)


def _restore_selection(model: SICALiNGAM, fitted: dict[str, Any]) -> None:
    for name in _SICA_NUMBERS:
        setattr(model, name, float(_numbers(fitted, name)))
    model.n_iter_ = int(_numbers(fitted, "n_iter_"))
    model.cv_alphas_ = model.cv_scores_ = None
    if fitted["cv_alphas_"] is not None:
        model.cv_alphas_ = alphas = _numbers(fitted, "cv_alphas_", None)
        model.cv_scores_ = _numbers(fitted, "cv_scores_", None, len(alphas))


def _restore_search(model: OrderSearchLiNGAM, fitted: dict[str, Any]) -> None:
    if not isinstance(fitted["cautious_"], bool):
        raise ValueError("cautious_ is not true or false")
    model.cautious_ = fitted["cautious_"]
