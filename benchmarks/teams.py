"""Projects that run several teams, with applicants who come in pairs and trios."""

from functools import partial

import fairmatch
from benchmarks.families import team_projects
from benchmarks.timing import header, row, seconds, timed

LIMITS = {300: 10, 3_000: 60}  # seconds, by the number of applicants
SEEDS = 5


def run() -> None:
    header("Applicants", "Seed", "Seats filled", "Bound", "Left cost", "Status", "Time")
    for applicants, limit in LIMITS.items():
        for seed in range(SEEDS):
            market = fairmatch.Market.from_lists(right=None, **team_projects(applicants, seed))
            time, solution = timed(
                partial(fairmatch.solve, market, "left-optimal", time_limit=limit)
            )
            filling = f"{solution.seats_filled:,g}", f"{solution.seats_bound:,g}"
            row(applicants, seed, *filling, solution.value, solution.status, seconds(time))
