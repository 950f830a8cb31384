"""Supervisors: the side optima beside algmatch."""

from importlib.metadata import version

import combinatorial
from benchmarks.timing import agree, header, race, row, seconds, timed
from twosided import Market, generate

SIDES = {"left-optimal": "students", "right-optimal": "lecturers"}
PEERS_LIMIT = 40  # seconds to aim at, so that it stays within a minute


def _supervised(n: int, seed: int = 0) -> Market:
    return generate(n, "projects", seed, supervisors=max(2, n * 2 // 25))


def _as_lists(market: Market) -> dict:
    left, right, seats = market.to_lists()
    return {"left": left, "right": right, "capacities": seats, "supervisors": market.supervisors}


def _algmatch(lists: dict, objective: str) -> set[tuple[int, int]]:
    from algmatch import StudentProjectAllocation

    staff = lists["supervisors"].items()
    data = {
        "students": {a + 1: [b + 1 for b in row] for a, row in lists["left"].items()},
        "projects": {
            b + 1: {"capacity": lists["capacities"][b], "lecturer": name + 1}
            for name, entry in staff
            for b in entry["projects"]
        },
        "lecturers": {
            name + 1: {"capacity": entry["capacity"], "preferences": [a + 1 for a in entry["list"]]}
            for name, entry in staff
        },
    }
    problem = StudentProjectAllocation(dictionary=data, optimised_side=SIDES[objective])
    found = problem.get_stable_matching()["student_sided"].items()
    return {(int(a[1:]) - 1, int(b[1:]) - 1) for a, b in found if b}


def _ours(lists: dict, objective: str) -> set[tuple[int, int]]:
    return set(combinatorial.solve(Market.from_lists(**lists), objective).matching)


def run() -> None:
    different = 0
    for seed in range(300):
        lists = _as_lists(_supervised(20 + seed % 60, seed))
        for objective in SIDES:
            agree(f"seed {seed}", _ours(lists, objective), _algmatch(lists, objective))
        different += _ours(lists, "left-optimal") != _ours(lists, "right-optimal")
    print(f"\nBoth optima agree on 300 small markets, in {different} of which the two differ.")
    header("Task", f"`algmatch` {version('algmatch')}", "Ours, from lists", "Times faster")
    for objective in SIDES:
        n, theirs = 2_000, 0.0
        for _ in range(2):  # its time is about quadratic, so one trial tells the size
            n = int(round(n * (PEERS_LIMIT / theirs) ** 0.5, -2)) if theirs else n
            lists = _as_lists(_supervised(n))
            theirs, pairs = timed(lambda: _algmatch(lists, objective))  # noqa: B023
        agree(objective, pairs, _ours(lists, objective))
        (ours,) = race(lambda: _ours(lists, objective))  # noqa: B023
        row(f"{objective}, {n:,} students", seconds(theirs), seconds(ours), f"{theirs / ours:,.0f}")
