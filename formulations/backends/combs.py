"""Find the comb inequalities that an LP solution breaks. It runs in HiGHS's own process.

`Comb` in base.py defines them. Here each variable is the index of its column.
"""

from typing import Any

import numpy as np

VIOLATION = 0.01  # the least by which a row must be broken to be worth adding
CUTS_PER_COMB = 2  # in one round

Row = tuple[Any, Any, float]  # columns, weights and the upper limit


def broken_rows(comb: dict[str, Any], values: Any) -> list[Row]:
    """Return the comb's most broken rows."""
    x = values[comb["x"]]
    elsewhere = values[comb["content"]] - x
    beyond = np.r_[x[::-1].cumsum()[::-1], 0]  # the sum of x from each position on
    slack = values[comb["slack"]].sum()
    openings = 1 - values[comb["gates"]]
    # Of several gates that are equally open, the last gives the strongest row.
    steps = np.flatnonzero(openings > np.r_[openings[1:], 0] + 1e-6)
    violations = []
    for gate in steps.tolist():
        opening, reach = openings[gate], comb["reaches"][gate]
        teeth = (opening - elsewhere[:reach]).clip(0).sum()
        violations.append((teeth + beyond[reach] - comb["seats"] * opening - slack, gate))
    worst = sorted(violations, reverse=True)[:CUTS_PER_COMB]
    return [
        _row(comb, gate, np.flatnonzero(elsewhere[: comb["reaches"][gate]] < openings[gate] - 1e-9))
        for violation, gate in worst
        if violation > VIOLATION
    ]


def _row(comb: dict[str, Any], gate: int, teeth: Any) -> Row:
    surplus = len(teeth) - comb["seats"]
    positive = np.r_[comb["x"][teeth], comb["x"][comb["reaches"][gate] :]]
    negative = np.r_[comb["content"][teeth], comb["slack"]]
    columns = np.r_[positive, negative, comb["gates"][gate]]
    weights = np.r_[np.ones(len(positive)), -np.ones(len(negative)), -surplus]
    return columns.astype(np.int32), weights, float(-surplus)
