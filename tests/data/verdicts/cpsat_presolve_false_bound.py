"""A campaign found this model, on which the solver proved a false bound."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

import formulations
from twosided import Market

left = {0: [0, 1, 2, 3], 1: [1, 0, 3, 2], 2: [2, 3, 1], 3: [3, 2, 1, 0]}
right = {0: [3, 2, 1, 0], 1: [2, 3, 0, 1], 2: [1, 0, 3, 2], 3: [0, 1, 2, 3]}
market = Market.from_lists(left, right)
time_limit = 60.0
model = formulations.build(market, solver="cpsat", encoding="auto")
goal_0 = model.left_cost / np.int8(3) + Fraction(1, 4) * model.load(0)
goal_1 = model.measure("egalitarian") - -2 * model.measure("regret")
goal_2 = Decimal("-99999.99") - (
    model.max(
        19.99
        * (
            sum((1 / 3) * model.rank(agent) for agent in [0, 1, 2])
            - sum(model.rank(agent) / 1 for agent in [3])
        )
        - Decimal("1") * model.rank(1, "right")
        + model.right_cost / -1.0,
        model.measure("egalitarian") / 10,
    )
    + (
        sum(model.rank(agent) for agent in [0]) / 1
        - sum((1 / 3) * model.rank(agent) for agent in [1, 2, 3])
    )
    / np.float32(-3.5)
    + model.max(
        model.measure("regret") + -0.05 * model.size,
        -2 * model.right_cost + 7 * model.load(1),
        -2.0,
    )
    * (2 / 3)
)
model.maximize([goal_0, goal_1, goal_2])
model.implies(
    1 - model.matched(3, 2),
    3 * model.measure("egalitarian")
    - (
        sum(model.rank(agent) / 1 for agent in [0])
        - sum((1 / 3) * model.rank(agent) for agent in [1, 2, 3])
    )
    / np.float32(-0.5)
    >= (101 / 3),
)
solution = model.solve(workers=1, time_limit=time_limit)
assert solution.status == "optimal", solution.status
answer = (sorted(solution.matching.pairs), {})
optima = [
    ([(0, 3), (1, 2), (2, 1), (3, 0)], {}),
]
assert answer in optima, answer
assert math.isclose(model.value(goal_0), 3.9166666666666665, rel_tol=1e-14)
assert math.isclose(model.value(goal_1), 17.0, rel_tol=1e-14)
assert math.isclose(model.value(goal_2), -100005.66142857143, rel_tol=1e-14)
assert math.isclose(solution.value, 3.9166666666666665, rel_tol=1e-14), solution.value
assert solution.bound is None or solution.bound >= 3.9166666666666274
raise SystemExit(0)
