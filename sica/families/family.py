"""A family is the distribution of one kind of column, given the sums of its equation's terms."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..core.arrays import Floats


class Predictors(NamedTuple):
    """The `location`, (K, N), is the sum of the terms; K is 1 for most families.

    The `scale`, (N,), is the noise's size as a multiple of its usual one. Only a measured column's
    varies, and it is 0 where an environment holds the column constant.
    """

    location: Floats
    scale: Floats


def fixed_draws(stream: int, at: Predictors) -> Floats:
    """Uniform draws for each row. A plain seed could repeat those that made a simulated column."""
    return np.random.default_rng([stream, 7, 7, 7]).random(at.location.shape)


class Fit(NamedTuple):
    """The `family` with its fitted parameters, and the features' `coefficients`, (K, p).

    `losses`, (N,), are the rows' negative log-densities, and `scores`, (K, N), the derivatives of
    the log-densities in the location. `penalty` is that of any prior, in nats.
    """

    family: "Family"
    coefficients: Floats
    losses: Floats
    scores: Floats
    penalty: float = 0.0

    @property
    def cost(self) -> float:
        return float(self.losses.sum() + self.penalty)


class Family(ABC):
    """Subclasses are frozen dataclasses. They are saved by their class's name and their fields.

    Users name a family by its `kind`. A note calls its columns as `described`, and an error says
    which values it `needs`. `values`, (N,), are in the table's units.
    """

    kind: ClassVar[str] = ""
    described: ClassVar[str] = ""
    needs: ClassVar[str] = ""
    has_independent_residual: ClassVar[bool] = False

    @classmethod
    def allows(cls, values: Floats) -> bool:
        """Whether the family can be fitted to these values."""
        return True

    @classmethod
    def suits(cls, values: Floats) -> bool:
        """Whether a column with these values is of this kind."""
        return False

    @classmethod
    @abstractmethod
    def of(cls, values: Floats) -> Self:
        """The family of this column, before any fit."""

    @property
    def width(self) -> int:
        """K, the number of sums in the location."""
        return 1

    @property
    def freedom(self) -> int:
        """The degrees of freedom that one feature takes."""
        return self.width

    @abstractmethod
    def fit(self, values: Floats, features: Floats) -> Fit:
        """Maximum likelihood, for centred `features`, (p, N)."""

    def fit_from(self, near: Fit, values: Floats, features: Floats) -> Fit:
        """The same, sooner if the family can start from a fit that is `near` the answer."""
        return self.fit(values, features)

    @abstractmethod
    def log_density(self, values: Floats, at: Predictors) -> Floats:
        """Each row's log-density, or its log-probability."""

    @abstractmethod
    def mean(self, at: Predictors) -> Floats:
        """Each row's expected value."""

    def residual(self, values: Floats, at: Predictors) -> Floats:
        return values - self.mean(at)

    def independent_residual(self, values: Floats, at: Predictors, draws: Floats) -> Floats:
        """What is tested for misfit: a residual that, under the true model, says nothing of the
        parents. The plain one is no such thing unless the family `has_independent_residual`.
        """
        return self.residual(values, at)

    @abstractmethod
    def noise(self, values: Floats, at: Predictors, draws: Floats) -> Floats:
        """A noise for which `value` gives these values; for a missing one, any likely noise.

        Where several would do, the uniform `draws`, (K, N), choose among them.
        """

    @abstractmethod
    def value(self, noise: Floats, at: Predictors) -> Floats:
        """The column's values for this noise, whose last axis is the rows."""
