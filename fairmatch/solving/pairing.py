"""`roommates`: pair one group among itself."""

from collections.abc import Iterable, Mapping
from typing import Any

from fairmatch_engine.options import RunOptions
from fairmatch_engine.roommates import solve_group
from twosided import MarketError, Solution
from twosided.files.roommates import read_group
from twosided.markets import NamedPair
from twosided.objectives.built_in import AnyObjective
from twosided.solving import Conditions
from twosided.solving.progress import OnProgress, ProgressOptions
from twosided.solving.roommates import group_of, task_of


def roommates(
    lists: Any,
    objective: AnyObjective = "nash",
    *,
    method: str = "auto",
    require: Iterable[NamedPair] = (),
    forbid: Iterable[NamedPair] = (),
    stability: str = "weak",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    gap: float = 0,
    on_progress: OnProgress | None = None,
    **reading: Any,
) -> Solution:
    """Find the best stable pairing of one group.

    Args:
        lists: A dictionary from each person to a list of the others, or a file of such lists.
            Lists may be incomplete or tied.
        objective: "nash", "egalitarian", "regret", "rank-maximal", "generous", `PairCosts`, or a
            chain of them.
        method: "auto", "cpsat", "milp", or "combinatorial" for Irving's algorithm alone, which
            finds some stable pairing.
        require: Pairs that the pairing must contain.
        forbid: Pairs that it must not contain.
        stability: As for `solve`. Often no pairing is stable, but "almost" always has an answer.
        time_limit: Seconds. The default is 60 with ties, or where pairs may block.
        seed: It decides among equally good pairings.
        workers: The solver's threads.
        gap: As for `solve`.
        on_progress: As for `solve`.
        **reading: Options of `read`, for a file.

    Returns:
        A solution whose `matching.pairs` holds each pair once.

    Raises:
        MarketError: An argument is wrong, or the file cannot be read.

    >>> roommates({"Ann": ["Bo", "Cy"], "Bo": ["Ann"], "Cy": ["Ann"]}).matching.pairs
    [('Ann', 'Bo')]
    """
    if isinstance(lists, Mapping) and reading:
        raise MarketError(f"{next(iter(reading))!r} is no option for a dictionary of lists")
    group = group_of(lists) if isinstance(lists, Mapping) else read_group(lists, **reading)
    conditions = Conditions.of(require, forbid, stability=stability)
    task = task_of(group, objective, conditions, time_limit, ProgressOptions(gap, on_progress))
    return solve_group(task, RunOptions.of(method, time_limit, seed, workers))
