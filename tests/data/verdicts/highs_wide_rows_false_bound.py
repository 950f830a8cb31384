"""A campaign found this model, on which the solver proved a false bound."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

import formulations
from twosided import Market

left = {0: [[3, 1, 0, 2]], 1: [0, [1, 3], 2], 2: [[3, 0], [2, 1]], 3: [[3, 1, 0, 2]]}
right = {0: [[2, 0, 1, 3]], 1: [[2, 1], [0, 3]], 2: [0, [2, 1, 3]], 3: [1, [2, 0, 3]]}
market = Market.from_lists(left, right)
time_limit = 60.0
model = formulations.build(market, solver="highs", encoding="cutoffs")
model.implies(
    model.matched(3, 3),
    model.measure("regret") * Decimal("1.1") - model.matched(3, 0) + 1.0
    <= model.matched(2, 2)
    - (
        sum(model.rank(agent) for agent in [0, 1]) / 2
        - sum(model.rank(agent) / 2 for agent in [2, 3])
    )
    + 1.7,
)
goal_0 = np.float64(-99999.99) - (
    Fraction(7, 1)
    * (
        sum(model.rank(agent) for agent in [0, 1]) / 2
        - sum((1 / 2) * model.rank(agent) for agent in [2, 3])
    )
    + 1.1 * model.measure("sex_equal")
    - 3
    * (
        sum(model.rank(agent) for agent in [0, 1]) / 2
        - sum((1 / 2) * model.rank(agent) for agent in [2, 3])
    )
)
model.minimize([goal_0])
model.add(
    np.int64(3) * model.abs(model.measure("egalitarian") - model.measure("sex_equal") / (1 / 7))
    - model.rank(2) / 7
    + model.rank(1, "right") * Fraction(-9999999, 100)
    >= Fraction(250001, 10)
    + model.min(
        model.matched(1, 1),
        (2 / 3) * model.measure("regret") - model.right_cost - 1000000007 * model.measure("regret"),
    )
    / np.float64(-3)
    + Fraction(-4201417193203, 6300)
)
solution = model.solve(workers=1, time_limit=time_limit)
assert solution.status == "optimal", solution.status
answer = (sorted(solution.matching.pairs), {})
optima = [
    ([(0, 1), (1, 0), (2, 3), (3, 2)], {}),
]
assert answer in optima, answer
assert math.isclose(model.value(goal_0), -100004.39, rel_tol=1e-14)
assert math.isclose(solution.value, -100004.39, rel_tol=1e-14), solution.value
assert solution.bound is None or solution.bound <= -100004.389999999
raise SystemExit(0)
