"""Columns that are not smooth measurements: counts, piles and shares."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit, ndtr
from scipy.stats import nbinom, poisson

from ..core.arrays import Floats

_LOG_GAIN = 0.6  # the change in a log mean for one standard deviation of the usual equation
_LOG_REACH = 2.0  # a log mean stays level beyond this, or a few rows would be the whole column
_USUAL_MEAN = (2.0, 7.0)
_DISPERSION = (4.0, 10.0)  # a negative binomial's variance is mean + mean^2 / this
_PILE = (0.15, 0.4)  # of the rows
_LOGIT_GAIN = 2.0
_TAIL = 1e-9  # an inverse CDF has no finite count at 0 or 1


class Kind:
    """How a column is observed, given its parents' terms (`signal`) and its noise.

    Both come in standard deviations of their sum. Every random draw is made in the constructor,
    so that an intervention leaves it alone.
    """

    family: str
    normal_noise = False

    def __init__(self, n_rows: int, rng: np.random.Generator) -> None:
        pass

    def tune(self, signal: Floats, noise: Floats) -> None:
        """Set the constants that depend on the rows."""

    def __call__(self, signal: Floats, noise: Floats) -> Floats:
        raise NotImplementedError


class Count(Kind):
    """Poisson or negative binomial with a log link. The noise picks the quantile."""

    family = "count"
    normal_noise = True

    def __init__(self, n_rows: int, rng: np.random.Generator) -> None:
        self.usual = rng.uniform(*_USUAL_MEAN)
        self.dispersion = rng.uniform(*_DISPERSION) if rng.random() < 0.5 else None

    def tune(self, signal: Floats, noise: Floats) -> None:
        self.noise_size = float(noise.std()) or 1.0

    def __call__(self, signal: Floats, noise: Floats) -> Floats:
        mean = self.usual * np.exp(np.minimum(_LOG_GAIN * signal, _LOG_REACH))
        quantile = np.clip(ndtr(noise / self.noise_size), _TAIL, 1 - _TAIL)
        if self.dispersion is None:
            return np.asarray(poisson.ppf(quantile, mean))
        chance = self.dispersion / (self.dispersion + mean)
        return np.asarray(nbinom.ppf(quantile, self.dispersion, chance))


class Capped(Kind):
    """The usual equation, censored at a floor or a ceiling."""

    family = "piled"

    def __init__(self, n_rows: int, rng: np.random.Generator) -> None:
        self.pile = rng.uniform(*_PILE)
        self.side = rng.choice([-1.0, 1.0])  # 1 is a floor

    def tune(self, signal: Floats, noise: Floats) -> None:
        self.limit = np.quantile(self.side * (signal + noise), self.pile)

    def __call__(self, signal: Floats, noise: Floats) -> Floats:
        return self.side * np.maximum(self.side * (signal + noise), self.limit)


class TwoPart(Kind):
    """A logit for any amount, and a log-normal amount."""

    family = "piled"
    normal_noise = True

    def __init__(self, n_rows: int, rng: np.random.Generator) -> None:
        self.pile = rng.uniform(*_PILE)
        self.luck = rng.logistic(size=n_rows)

    def tune(self, signal: Floats, noise: Floats) -> None:
        self.hurdle = np.quantile(_LOGIT_GAIN * signal + self.luck, self.pile)

    def __call__(self, signal: Floats, noise: Floats) -> Floats:
        amount = np.exp(np.minimum(_LOG_GAIN * signal, _LOG_REACH) + _LOG_GAIN * noise)
        return np.where(_LOGIT_GAIN * signal + self.luck > self.hurdle, amount, 0.0)


class Share(Kind):
    """The expit of the usual equation."""

    family = "share"

    def __call__(self, signal: Floats, noise: Floats) -> Floats:
        return np.asarray(expit(signal + noise))


KINDS: dict[str, type[Kind]] = {
    "counts": Count,
    "capped": Capped,
    "zeros": TwoPart,
    "shares": Share,
}


def draw_kinds(
    nodes: list[int], d: int, n_rows: int, mix: Mapping[str, float], rng: np.random.Generator
) -> dict[int, Kind]:
    """Give each kind its share in `mix` of the d columns, as far as `nodes` last."""
    wanted = [kind for name, kind in KINDS.items() for _ in range(round(mix[name] * d))]
    chosen = rng.permutation(nodes).tolist()
    return {j: kind(n_rows, rng) for j, kind in zip(chosen, wanted, strict=False)}
