"""A saved model: versioned JSON that holds an estimator's name, settings and fitted values."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..core.versions import RELEASE
from ..graph import Graph
from ..tables.frames import default_names

FORMAT = "sica-lingam model"
FORMAT_VERSION = 1


def model_json(estimator: str, parameters: dict[str, Any], fitted: dict[str, Any]) -> str:
    """Floats are written in full, so they load bit for bit."""
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": RELEASE,
        "estimator": estimator,
        "parameters": parameters,
        "fitted": fitted,
    }
    return json.dumps(document, allow_nan=False, default=lambda value: value.tolist()) + "\n"


def read_model_json(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The document in a file, if it is a saved model of a version that this release reads."""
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
            f"{path} has format version {version}, and sica-lingam {RELEASE} reads up to "
            f"version {FORMAT_VERSION}. Upgrade sica-lingam."
        )
    if version != FORMAT_VERSION:
        raise damaged(path, ValueError(f"its format_version is {version!r}"))
    return document


def damaged(path: str | os.PathLike[str], error: Exception) -> ValueError:
    cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
    return ValueError(f"{path} is damaged: {cause}. Fit and save the model again.")


def stored_numbers(fitted: dict[str, Any], name: str, *shape: int | None) -> Any:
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


def stored_graph(fitted: dict[str, Any]) -> Graph:
    """The graph among a saved model's fitted values; an error if they cannot be a fit's."""
    d = int(stored_numbers(fitted, "n_features_in_"))
    weights = stored_numbers(fitted, "adjacency_matrix_", d, d)
    scale = stored_numbers(fitted, "scale_", d)
    if (scale <= 0).any():
        raise ValueError("scale_ is not positive")
    if sorted(stored_numbers(fitted, "causal_order_", d)) != list(range(d)):
        raise ValueError("causal_order_ does not list each column once")
    order = tuple(int(j) for j in fitted["causal_order_"])
    if np.triu(weights[np.ix_(order, order)]).any():
        raise ValueError("adjacency_matrix_ has an edge against causal_order_")
    names = fitted.get("feature_names_in_", default_names(d))
    is_text = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if not (is_text and len(names) == len(set(names)) == d):
        raise ValueError(f"feature_names_in_ is not a list of {d} different names")
    return Graph(names=tuple(names), weights=weights, scale=scale, order=order)
