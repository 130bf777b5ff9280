"""Each state's share of the combined weight, averaged over people without simulating any.

docs/yld.md derives the integral.
"""

from typing import NamedTuple

import numpy as np

from hscore.scorers.comorbidity.sampling import Floats

_NEGLIGIBLE_WEIGHT = 1e-15


class Quadrature(NamedTuple):
    """The trapezoid rule in u, for t = exp(u - exp(-u)), under which both tails vanish quickly."""

    first: float  # the lowest u
    step: float
    reach: float  # t ends where the smallest weight's exp(-t w) is exp(-reach)

    def nodes(self, weights: Floats) -> tuple[Floats, Floats]:
        """Give each t and its width, for weights by draw, cause and state."""
        smallest = max(weights.min(initial=1, where=weights > 0), _NEGLIGIBLE_WEIGHT)
        largest_sum = max(weights.max(axis=2).sum(axis=1).max(), smallest)
        last = np.log(self.reach * largest_sum / smallest)
        u = np.arange(self.first, last + self.step, self.step)
        t = np.exp(u - np.exp(-u)) / largest_sum
        return t, self.step * t * (1 + np.exp(-u))


EXACT = Quadrature(
    -3.75, 0.25, 40
)  # rounding then sets the error: about 1e-16 / the smallest weight
FOR_DRAWS = Quadrature(-2.6, 0.6, 16)
DRAW_ERROR = 1e-5  # the bound on its relative error
USUAL_NODES = 32


def corrected_rates(prevalences: Floats, weights: Floats, quadrature: Quadrature) -> Floats:
    """Correct prevalence times weight for comorbidity.

    The prevalences and the result go by draw, cause, stratum and state. The weights go by draw,
    cause and state, so that strata share their exponentials. A place that is not used holds 0.
    """
    t, widths = quadrature.nodes(weights)
    decay = np.exp(-weights[..., None] * t)
    factors = prevalences @ np.concatenate([decay, decay * (1 - weights[..., None])], axis=3)
    factors += np.maximum(1 - prevalences.sum(axis=3, keepdims=True), 0)
    others = _products_of_the_others(factors)
    f, g = others[..., : len(t)], others[..., len(t) :]
    kernel, w = np.ascontiguousarray((decay * widths).swapaxes(2, 3)), weights[:, :, None]
    # As f - (1 - w) g, a small weight's digits would be lost.
    kept = (f - g) @ kernel + w * (g @ kernel)
    rates: Floats = prevalences * w * np.clip(kept, 0, 1)
    return rates


def _products_of_the_others(factors: Floats) -> Floats:
    """Leave out each cause in turn. A factor can be 0, so the whole product is never divided."""
    products = np.empty_like(factors)
    products[:, 0] = 1
    for cause in range(1, factors.shape[1]):
        np.multiply(products[:, cause - 1], factors[:, cause - 1], out=products[:, cause])
    later = np.ones_like(factors[:, 0])
    for cause in range(factors.shape[1] - 1, 0, -1):
        later *= factors[:, cause]
        products[:, cause - 1] *= later
    return products
