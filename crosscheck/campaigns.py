"""Crosscheck many random markets, and turn each fault into a small file that replays it."""

import json
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import twosided
from crosscheck import roommates
from crosscheck.cases import LARGEST, SCOPES, draw_case
from crosscheck.checking import Checker, chains
from crosscheck.exhaustive import is_small
from crosscheck.judge import broken_rule, judge
from crosscheck.methods import METHODS, Methods, Question, Solver, named
from crosscheck.report import Report, Verdict
from crosscheck.shrinking import shrink
from twosided import Market, MarketError
from twosided.files.output.atomic import AnyPath, make_folder, write_text
from twosided.markets import PROJECTS, Feature
from twosided.matchings.stability import LOOSER, STRICTER
from twosided.objectives.built_in import AnyObjective, Objective, chain_name
from twosided.runtime import at_least, counted, one_of
from twosided.runtime.parallel import in_order
from twosided.solving import Clock
from twosided.solving.roommates import group_of

BATCH = 5  # markets to a job
MAX_FINDINGS = 3  # faults that are shrunk and saved; the rest are only counted
SHRINK_SECONDS = 60
KINDS = STRICTER + LOOSER


@dataclass(frozen=True)
class Finding:
    """A fault, on the smallest market that was found to show it."""

    index: int  # of the market, in the campaign
    market: Market
    report: Report
    path: Path
    command: str

    def __str__(self) -> str:
        faults = "".join(f"  {fault}\n" for fault in self.report.faults)
        return f"market {self.index}, shrunk to {self.market}:\n{faults}  replay: {self.command}"


@dataclass(frozen=True)
class Campaign:
    """The totals of a campaign. `counts` holds the markets of each kind and with each verdict."""

    markets: int
    counts: Counter[str]
    findings: tuple[Finding, ...]
    seconds: float

    @property
    def several_stable(self) -> int:
        """How many markets had more than one stable matching. The others test little."""
        return self.counts["with several stable matchings"]

    @property
    def agree(self) -> bool:
        return self.counts[Verdict.AGREE] + self.counts[Verdict.WITHIN_TOLERANCE] == self.markets

    def __bool__(self) -> bool:
        return self.agree

    def __str__(self) -> str:
        kinds = (
            f"  {n:,} {kind}" for kind, n in self.counts.items() if n and kind not in list(Verdict)
        )
        verdicts = ", ".join(f"{self.counts[verdict]:,} {verdict}" for verdict in Verdict)
        head = f"{counted(self.markets, 'market')} in {self.seconds:.0f} s: {verdicts}"
        return "\n".join([head, *kinds, *map(str, self.findings)])


@dataclass(frozen=True)
class _Plan:
    seed: int
    chains: list[tuple[Objective, ...]] | None
    solvers: dict[str, Solver | None]
    time_limit: float | None
    largest: int
    scope: str

    def report(self, checker: Checker, question: Question) -> Report:
        return Report(tuple(judge(question, checker.answers(question, self.solvers))))


def campaign(
    markets: int = 500,
    seed: int = 0,
    *,
    objectives: Iterable[AnyObjective] | None = None,
    methods: Methods = None,
    time_limit: float | None = 60,
    largest: int = LARGEST,
    scope: str = "classic",
    folder: AnyPath = ".",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int], object] | None = None,
) -> Campaign:
    """Check seeded markets of every shape, with n up to `largest`, on all cores or an executor.

    Without `objectives`, each market gets the classic objectives and random chains with costs,
    house rules, starts and short limits.
    `scope` turns to the other "objectives", to coarse "priorities", to "projects"
    with supervisors and minimums, to "rules" about groups and the kinds of stability, to
    several "places", or to "all" of these; "verdicts" asks the first four only the chains.
    "roommates" draws single groups, and runs our own methods on them.
    Faults are shrunk and saved in `folder`. `progress` gets each batch's size.
    """
    at_least("the number of markets", markets, 1)
    at_least("the seed", seed, 0)
    at_least("the largest size", largest, 1)
    one_of("scope", scope, SCOPES)
    if scope == "roommates" and list(named(methods)) != list(METHODS):
        raise MarketError("roommates are checked by all of our own methods, and by no others")
    Clock(time_limit)
    clock, counts, findings = Clock(None), Counter[str](), list[Finding]()
    plan = _Plan(
        seed,
        None if objectives is None else chains(objectives),
        named(methods),
        time_limit,
        largest,
        scope,
    )
    jobs = (range(first, min(first + BATCH, markets)) for first in range(0, markets, BATCH))
    for size, tally, faults in in_order(partial(_batch, plan), jobs, executor, workers):
        counts.update(tally)
        finding = _group_finding if scope == "roommates" else _finding
        findings += [
            finding(plan, *f, Path(folder)) for f in faults[: MAX_FINDINGS - len(findings)]
        ]
        if progress:
            progress(size)
    return Campaign(markets, counts, tuple(findings), clock.elapsed)


def _batch(plan: _Plan, indices: range) -> tuple[int, Counter[str], list[tuple[int, int]]]:
    """The tally, and the (market, question) of each market's first fault."""
    tally, faults = Counter[str](), []
    for index in indices:
        if plan.scope == "roommates":
            lists, asked = roommates.draw_group(plan.seed, index, plan.chains, plan.largest)
            reports = [roommates.check_roommates(lists, each, plan.time_limit) for each in asked]
            kinds = roommates.kinds_of(lists, reports)
        else:
            case = draw_case(plan.seed, index, plan.chains, plan.largest, plan.scope)
            checker = Checker(case.market, plan.time_limit)
            reports = [plan.report(checker, question) for question in case.questions]
            kinds = _kinds(checker, case.questions, _joined(reports))
        tally.update({_joined(reports).verdict: 1, **kinds})
        faults += [(index, at) for at, report in enumerate(reports) if report.faults][:1]
    return len(indices), tally, faults


def _joined(reports: Iterable[Report]) -> Report:
    return Report(tuple(result for report in reports for result in report.results))


def _kinds(checker: Checker, questions: Sequence[Question], report: Report) -> dict[str, int]:
    from combinatorial import RotationPoset, break_ties

    market, brute = checker.market, is_small(checker.market)
    return {
        "with several stable matchings": (
            len(checker.stable()) > 1
            if brute
            else not market.features & PROJECTS and len(RotationPoset(break_ties(market))) > 0
        ),
        "with ties": Feature.TIES in market.features,
        "one-sided": market.one_sided,
        "with supervisors": market.staff is not None,
        "with minimums": Feature.MINIMUMS in market.features,
        "with several places": Feature.PLACES in market.features,
        "with unequal places": len(set(market.places.tolist())) > 1,
        "with incomplete lists": len(market.left.lists.choices)
        < len(market.left) * len(market.right),
        "with capacities": bool((market.capacities != 1).any()),
        "with house rules that cannot hold": any(r.status == "infeasible" for r in report.results),
        "with a chain of costs": any(len(each.costs) > 1 for each in questions),
        "with a start that breaks a rule": any(
            each.start is not None and bool(broken_rule(checker.definitions, each, each.start))
            for each in questions
        ),
        "with rules about groups": any(each.rules for each in questions),
        **{f"asked for {k} stability": any(q.stability == k for q in questions) for k in KINDS},
        "with a limit of milliseconds": any(each.rush is not None for each in questions),
        "small enough for brute force": brute,
        "with n of 100 or more": len(market.left) >= 100,
        "answers in all": len(report.results),
    }


def _finding(plan: _Plan, index: int, at: int, folder: Path) -> Finding:
    def report(market: Market, question: Question) -> Report:
        return plan.report(Checker(market, plan.time_limit), question)

    case = draw_case(plan.seed, index, plan.chains, plan.largest, plan.scope)
    culprits = {(r.method, r.verdict) for r in report(case.market, case.questions[at]).faults}
    market, question = shrink(
        case.market,
        case.questions[at],
        lambda *smaller: any((r.method, r.verdict) in culprits for r in report(*smaller).faults),
        SHRINK_SECONDS,
    )
    path = make_folder(folder) / f"crosscheck-{plan.seed}-{index}.json"
    twosided.write(market, path)
    words = ["fairmatch", "crosscheck", str(path), "-o", question.name]
    for flag, pairs in (("--require", question.require), ("--forbid", question.forbid)):
        words += [
            str(word)
            for pair in pairs
            for word in (flag, "=".join(str(name) for name in pair if name is not None))
        ]
    for number, costs in enumerate(question.costs, 1):
        pairs = tuple((left, right) for left in market.left.names for right in market.right.names)
        words += ["--costs", str(path.with_suffix(f".costs-{number}.json"))]
        write_text(words[-1], json.dumps([[*p, costs.given.get(p, costs.default)] for p in pairs]))
    if question.start is not None:
        words += ["--start", str(path.with_suffix(".start.json"))]
        write_text(words[-1], json.dumps(question.start))
    if question.rules:
        words += ["--rules", str(path.with_suffix(".rules.txt"))]
        write_text(words[-1], "".join(f"{rule}\n" for rule in question.rules))
    words += ["--stability", question.stability] * (question.stability != "weak")
    if question.rush is not None:
        words += ["--time-limit", repr(question.rush)]
    if question.utilities:
        for side, table in zip(("left", "right"), question.utilities.by_name(market), strict=True):
            if table is not None:
                words += [f"--{side}-utilities", str(path.with_suffix(f".{side}-utilities.json"))]
                write_text(words[-1], json.dumps([[*p, utility] for p, utility in table.items()]))
    for solver in filter(None, plan.solvers.values()):
        words += ["--solver", f"{solver.__module__}:{getattr(solver, '__qualname__', '')}"]
    return Finding(index, market, report(market, question), path, shlex.join(words))


def _group_finding(plan: _Plan, index: int, at: int, folder: Path) -> Finding:
    """The lists are saved as they were drawn, and the campaign itself replays the questions."""
    lists, asked = roommates.draw_group(plan.seed, index, plan.chains, plan.largest)
    path = make_folder(folder) / f"crosscheck-{plan.seed}-{index}.json"
    write_text(path, json.dumps(lists))
    options = f"--random {index + 1} --seed {plan.seed} --largest {plan.largest}"
    options += "".join(f" -o {chain_name(each)}" for each in plan.chains or ())
    report = roommates.check_roommates(lists, asked[at], plan.time_limit)
    command = f"fairmatch crosscheck --scope roommates {options}"
    return Finding(index, group_of(lists), report, path, command)
