"""The growth model, and its closed form."""

from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._numerics.search import Function
from .._records import Model
from .._utility import LOG, Scalar, function_pair, make_utility

GRID_MIN = 1e-5
ALMOST_ALL = 1 - 1e-9  # of output may be eaten or invested: f and du need not be defined at 0


class GrowthModel(Model):
    r"""One good, eaten or invested: :math:`y' = f(y - c)\,e^{\mu + s \zeta}`.

    Parameters
    ----------
    alpha, f, df
        Production is ``k ** alpha``, or your own function ``f`` with derivative ``df``.
    gamma, u, du
        Utility is CRRA with coefficient ``gamma``, or your own ``u`` with derivative ``du``.
    beta
        The discount factor.
    mu, s
        The mean and the standard deviation of the log shock.
    grid_max, grid_size
        The top and the size of an even grid for output that starts at 1e-5.
    shock_size, seed, normals
        Expectations are averages over ``shock_size`` standard normal draws made from
        ``seed``, or over all of your own ``normals``.

    Attributes
    ----------
    grid, shocks
        The grid for output, and the draws ``exp(mu + s * normals)``.

    Examples
    --------
    >>> from ifp_lib.growth import GrowthModel
    >>> GrowthModel().replace(beta=0.9)
    GrowthModel(alpha=0.4, beta=0.9, mu=0, s=0.1, gamma=1; 250 shocks; 200 points up to 4)
    """

    alpha: float
    beta: float
    mu: float
    s: float
    gamma: float | None
    grid_max: float
    grid_size: int
    shock_size: int
    grid: Array
    normals: Array
    shocks: Array
    u: Function
    du: Function
    f: Function
    df: Function

    def __init__(
        self,
        alpha: float = 0.4,
        beta: float = 0.96,
        mu: float = 0.0,
        s: float = 0.1,
        gamma: float | None = LOG,
        grid_max: float = 4,
        grid_size: int = 200,
        shock_size: int = 250,
        *,
        seed: int | np.random.Generator | None = 42,
        normals: ArrayLike | None = None,
        u: Scalar | None = None,
        du: Scalar | None = None,
        f: Scalar | None = None,
        df: Scalar | None = None,
    ) -> None:
        alpha, beta = check.number("alpha", alpha, 0, 1), check.number("beta", beta, 0, 1)
        mu, s = check.number("mu", mu, -100, 100), check.number("s", s, below=20)
        if s < 0:
            raise ValueError(f"s = {s:g} is not a standard deviation. Choose s >= 0.")
        grid_max = check.number("grid_max", grid_max, above=GRID_MIN)
        grid_size = check.count("grid_size", grid_size, 2, check.MAX_GRID)
        most = check.MAX_CELLS // grid_size
        if normals is None:
            draws = check.generator(seed).standard_normal(
                check.count("shock_size", shock_size, 1, most)
            )
        else:
            draws = check.vector("normals", normals, 1, most)
        if (extreme := np.abs(s * draws).max()) > 200:
            raise ValueError(f"s * normals reaches {extreme:g}. Pass standard normal draws.")
        fields: dict[str, Any] = dict(alpha=alpha, beta=beta, mu=mu, s=s, normals=draws)
        fields |= dict(grid_max=grid_max, grid_size=grid_size, shock_size=len(draws))
        arguments = fields | dict(gamma=gamma, seed=seed, u=u, du=du, f=f, df=df)
        utility = make_utility(u, du, gamma, GRID_MIN, grid_max)
        if f is None and df is None:
            f, df = partial(_monomial, 1.0, alpha), partial(_monomial, alpha, alpha - 1)
        else:
            f, df = function_pair("f", f, "df", df, np.geomspace(GRID_MIN, grid_max, 12))
            k = (1 - ALMOST_ALL) * GRID_MIN
            if not (least := f(np.array([k]))[0]) > 0:
                raise ValueError(
                    f"f({k:.0e}) = {least:g}. Pass an f with positive output at k > 0."
                )
        fields |= dict(u=utility.u, du=utility.du, gamma=utility.gamma, f=f, df=df)
        grid, shocks = np.linspace(GRID_MIN, grid_max, grid_size), np.exp(mu + s * draws)
        super().__init__(**fields, grid=grid, shocks=shocks, _arguments=arguments)

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some arguments changed, checked like a new model.

        It keeps the same normal draws, unless ``seed`` or ``shock_size`` is among them.
        """
        if changes.keys() & {"seed", "shock_size"}:
            changes.setdefault("normals", None)
        return super().replace(**changes)

    def __repr__(self) -> str:
        production = f"alpha={self.alpha:g}" if self._arguments["f"] is None else "own f"
        utility = "own utility" if self.gamma is None else f"gamma={self.gamma:g}"
        return (
            f"GrowthModel({production}, beta={self.beta:g}, mu={self.mu:g}, s={self.s:g}, "
            f"{utility}; {self.shock_size} shocks; {self.grid_size} points up to {self.grid_max:g})"
        )


def v_star(y: ArrayLike, model: GrowthModel) -> Any:
    """Return the exact value function, for log utility and Cobb-Douglas production.

    Examples
    --------
    >>> from ifp_lib.growth import GrowthModel, v_star
    >>> print(f"{v_star(3.0, GrowthModel()):.3f}")
    -25.245
    """
    output = _closed_form_output(y, model)
    c1, c2, c3, c4 = value_constants(model)
    return (c1 + c2 * (c3 - c4) + c4 * np.log(output))[()]


def value_constants(model: GrowthModel) -> tuple[float, float, float, float]:
    alpha, beta = model.alpha, model.beta
    c1 = np.log(1 - alpha * beta) / (1 - beta)
    c2 = (model.mu + alpha * np.log(alpha * beta)) / (1 - alpha)
    return c1, c2, 1 / (1 - beta), 1 / (1 - alpha * beta)


def c_star(y: ArrayLike, model: GrowthModel) -> Any:
    """Return the exact policy ``(1 - alpha beta) y``, in the same case as :func:`v_star`.

    Examples
    --------
    >>> from ifp_lib.growth import GrowthModel, c_star
    >>> c_star([1.0, 2.0], GrowthModel())
    array([0.616, 1.232])
    """
    return (_closed_form_output(y, model) * (1 - model.alpha * model.beta))[()]


def check_model(model: GrowthModel) -> None:
    check.instance("model", model, GrowthModel, "GrowthModel(...)")


def _closed_form_output(y: ArrayLike, model: GrowthModel) -> Array:
    check_model(model)
    if model.gamma != 1 or model._arguments["f"] is not None:
        raise ValueError(
            f"model = {model} has no closed form, which needs log utility (gamma = 1) and the "
            "built-in Cobb-Douglas production. Use solve(model)."
        )
    return check.positive("y", y)


def _monomial(scale: float, exponent: float, k: Array) -> Array:
    return scale * np.power(k, exponent)
