"""A simulated cause and outcome, among confounders, a mediator and a common effect."""

import numpy as np
import pandas as pd

from sica.core.arrays import Floats
from sica.simulation import NOISES, PAPER_NOISES

from .problem import generator

CAUSE, OUTCOME = "cause", "outcome"
_PARENTS = {
    "confounder": (),
    "second confounder": ("confounder",),
    "instrument": (),
    "predictor": (),
    CAUSE: ("confounder", "second confounder", "instrument"),
    "mediator": (CAUSE,),
    OUTCOME: ("confounder", "second confounder", "predictor", "mediator", CAUSE),
    "common effect": (CAUSE, OUTCOME),
}
_CURVES = (np.tanh, np.sin, lambda x: x + 0.3 * x**2, lambda x: np.logaddexp(0, 2 * x))
_POPULATION = 40_000
_STEP = 1e-3


def effect_case(
    seed: int, n_samples: int = 1000, curved: bool = False, yes_no: bool = False, null: bool = False
) -> tuple[pd.DataFrame, float]:
    """A table with shuffled columns, and the true average effect in its population.

    That is the average slope, or for a `yes_no` cause the difference that it makes. In a `null`
    case no path leads from the cause to the outcome.
    """
    rng = generator(seed, case="effect", curved=curved, yes_no=yes_no, null=null)
    size = max(_POPULATION, n_samples)
    # The population as it is, with the cause lowered, and with it raised.
    worlds: dict[str, Floats] = {}
    for name, parents in _PARENTS.items():
        noise = NOISES[rng.choice(PAPER_NOISES)](rng, size)
        total = np.zeros((3, size))
        for parent in parents:
            centre, unit = worlds[parent][0].mean(), worlds[parent][0].std()
            curve = _CURVES[rng.integers(len(_CURVES))] if curved else np.positive
            acts = not (null and name == OUTCOME and parent in (CAUSE, "mediator"))
            weight = acts * rng.uniform(0.5, 1) * rng.choice([-1, 1])
            total += weight * curve((worlds[parent] - centre) / unit)
        worlds[name] = total + noise
        if name == CAUSE and yes_no:
            drawn = total[0] - total[0].mean() + rng.logistic(size=size) > 0
            worlds[name] = np.array([drawn, np.zeros(size), np.ones(size)])
        elif name == CAUSE:
            worlds[name] += _STEP * np.array([[0], [-1], [1]])
    rises = {name: (worlds[name][2] - worlds[name][1]).mean() for name in (CAUSE, OUTCOME)}
    table = {str(name): worlds[name][0, :n_samples] for name in rng.permutation(list(worlds))}
    return pd.DataFrame(table), float(rises[OUTCOME] / rises[CAUSE])
