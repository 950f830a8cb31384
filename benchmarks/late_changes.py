"""A late student and a withdrawn project on `graded(320)`, moving the fewest, and the letters."""

import statistics
from functools import partial

import fairmatch
from benchmarks.families import graded
from benchmarks.timing import header, row, seconds, timed
from twosided.markets.membership import without_agents

SEEDS = 20


def run() -> None:
    runs: dict[str, list[tuple[float, bool]]] = {}
    for seed in range(SEEDS):
        whole = fairmatch.Market.from_lists(**graded(320, seed))
        early = without_agents(whole, {whole.left.names[-1]}, [])
        earlier = fairmatch.solve(early, time_limit=4).matching
        changes = {
            "A late student": whole,
            "A withdrawn project": without_agents(early, [], [earlier.pairs[0][1]]),
        }
        for name, market in changes.items():
            solve = partial(fairmatch.solve, market, keep=earlier, move_fewest=True, time_limit=20)
            time, solution = timed(solve)
            runs.setdefault(name, []).append((time, solution.status == "optimal"))
        time, _ = timed(partial(fairmatch.letters, early, earlier))
        runs.setdefault("All the letters", []).append((time, True))
    header("Task", "Done in 5 s", "Done in 20 s", "Median", "Longest")
    for name, each in runs.items():
        times = [time for time, _ in each]
        done = [time for time, is_proved in each if is_proved]
        counts = (f"{count} of {SEEDS}" for count in (sum(time < 5 for time in done), len(done)))
        row(name, *counts, seconds(statistics.median(times)), seconds(max(times)))
