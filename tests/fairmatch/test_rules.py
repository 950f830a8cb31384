"""Rules about groups, the kinds of stability, and the frontier."""

import json
from itertools import product

import numpy as np
import pytest
from commands import run
from samples import BACK_ENDS, EXAMPLE, seeded_markets, tied, with_minimum

import crosscheck
import fairmatch
import formulations
import twosided
from crosscheck import exhaustive
from crosscheck.definitions import Definitions
from fairmatch_engine.portfolio import steps
from fairmatch_engine.portfolio.policy import conditions as policy_conditions
from twosided import Apart, Market, MarketError, Quota, Together
from twosided.matchings import Stability
from twosided.objectives.built_in import chain


def crowded():
    """All prefer X, which takes Ann and Bo: the only stable matching leaves Cy at Y."""
    order = ["Ann", "Bo", "Cy"]
    return Market.from_lists(
        {a: ["X", "Y"] for a in order}, {"X": order, "Y": order}, {"X": 2, "Y": 2}
    )


@pytest.mark.parametrize(("solver", "encoding"), [*BACK_ENDS, ("highs", "cutoffs")])
@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        (Together("Ann", "Bo"), True),
        (Together("Bo", "Cy"), False),
        (Apart("Ann", "Cy"), True),
        (Apart("Ann", "Bo"), False),
        (Quota(["Ann", "Cy"], at_least=1), True),
        (Quota(["Ann", "Bo"], right="Y", at_least=1), False),
        (Quota(["Ann", "Bo"], right=["Y"], at_most=0), True),
    ],
    ids=str,
)
def test_rules_choose_among_the_stable_matchings(rule, holds, solver, encoding):
    found = formulations.solve(crowded(), rules=[rule], solver=solver, encoding=encoding)
    assert found.status == ("optimal" if holds else "infeasible")


def test_almost_has_the_fewest_blocking_pairs_and_is_never_called_stable(tmp_path):
    market = crowded()
    found = fairmatch.solve(market, rules=[Apart("Ann", "Bo")], stability="almost")
    assert (dict(found.matching), found.status) == ({"Ann": "X", "Bo": "Y", "Cy": "X"}, "optimal")
    assert found.blocking_pairs == [("Bo", "X")]
    twosided.write_result(market, found, tmp_path / "r.json")
    record = json.loads((tmp_path / "r.json").read_text())
    assert (record["run"]["rules"], record["blocking_pairs"]) == (["apart: Ann, Bo"], [["Bo", "X"]])
    compared = fairmatch.compare(market, ["nash"], rules=[Apart("Ann", "Bo")], stability="almost")
    for text in (
        str(found),
        fairmatch.solution_html(market, found),
        str(compared),
        compared.html(),
    ):
        assert "NOT STABLE" in text and "is stable" not in text and "stable;" not in text


def test_a_conflict_names_the_rules_that_make_it_and_the_part_of_stability():
    idle, team = Quota(["Ann"], at_most=1), Together("Bo", "Cy")
    notes = fairmatch.solve(crowded(), rules=[idle, team]).notes
    assert notes[0] == "no stable matching meets this rule: together: Bo, Cy"
    assert "stability is part" in notes[1] and "almost" in notes[1]
    rules = [Apart("Bo", "Cy"), idle, team]
    notes = fairmatch.solve(crowded(), rules=rules, require=[("Bo", "X")], stability="none").notes
    assert notes[0].endswith("require 'Bo' with 'X'; apart: Bo, Cy; together: Bo, Cy")
    assert "no part" in notes[1]


def test_a_closed_right_agent_owes_nothing():
    found = fairmatch.solve(with_minimum(), rules=[Quota(["Ivo", "Wim"], at_least=1)])
    assert (found.status, found.closed) == ("optimal", ("Kelp",))


def test_strong_and_super():
    """Ann is indifferent between two free seats, and the one that she leaves would like her."""
    indifferent = Market.from_lists({"Ann": [["X", "Y"]]})
    assert fairmatch.solve(indifferent, stability="strong").status == "infeasible"
    level = Market.from_lists({"Ann": [["X", "Y"]], "Bo": [["X", "Y"]]})
    assert "strongly stable;" in str(fairmatch.solve(level, stability="strong"))
    assert "no super-stable matching" in fairmatch.solve(level, stability="super").notes[0]
    assert fairmatch.verify(level, {"Ann": "X", "Bo": "Y"}, stability="super").broken_rules
    assert fairmatch.solve(tied(), stability="strong").status == "infeasible"
    with pytest.raises(MarketError, match="minimums"):
        fairmatch.solve(with_minimum(), stability="strong")


def test_none_gives_the_price_of_stability():
    market = Market.from_lists({"Ann": ["X", "Y"], "Bo": ["X"]}, {"X": ["Ann", "Bo"], "Y": ["Ann"]})
    found = fairmatch.solve(market, stability="none")
    assert (len(found.matching), found.blocking_pairs) == (2, [("Ann", "X")])
    assert "places 1 against 2 here" in found.notes[-1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Quota(["Ann"]), "needs at_least"),
        (lambda: Quota(["Ann"], at_most=-1), "from 0"),
        (lambda: Quota(["Ann"], at_least=2, at_most=1), "cross"),
        (lambda: Quota("Ann", at_most=1), "list of names"),
        (lambda: Quota(["Anne"], at_most=1), "'Anne'"),
        (lambda: Quota(["Ann"], right="Z", at_most=1), "'Z'"),
        (lambda: Together("Ann", "Ann"), "two or more"),
        (lambda: ("Ann", "Bo"), "must be a Quota"),
    ],
)
def test_a_bad_rule(make, message):
    with pytest.raises(MarketError, match=message):
        fairmatch.solve(crowded(), rules=[make()])


STUDENTS = (
    "Name,Year,Choice 1,Choice 2\nAnn,1,Art in Town,Y\nBo,1,Art in Town,Y\nCy,2,Art in Town,Y\n"
)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("at most 1 with Year = 1 in any project", [(("Ann", "Bo"), None, None, 1)]),
        ("At least one of each year", [(("Ann", "Bo"), None, 1, None), (("Cy",), None, 1, None)]),
        ("exactly 1 of ann, Cy in Art in Town", [(("Ann", "Cy"), ["Art in Town"], 1, 1)]),
        (
            "at least 1 and at most 2 of Bo in Y, Art in Town",
            [(("Bo",), ["Y", "Art in Town"], 1, 2)],
        ),
    ],
)
def test_a_rules_file(line, expected, save):
    rules = fairmatch.read_rules(twosided.read(save("s.csv", STUDENTS)), save("r.txt", line))
    assert [(r.group, r.right, r.at_least, r.at_most) for r in rules] == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("keep Ann away", "is no rule"),
        ("at most 1 with Yr = 1", "no column 'Yr'"),
        ("at most 1 with Year = 3", "nobody has '3'"),
        ("at most -1 of Ann", "from 0"),
        ("apart: Ann, Bob", "did you mean 'Bo'"),
        ("at most 1 of Ann in Z", "'Z' is not among"),
    ],
)
def test_a_bad_rules_file(line, message, save):
    done = run("solve", save("s.csv", STUDENTS), "--rules", save("r.txt", f"# ours\n{line}"))
    assert done.status == 2 and "r.txt, line 2" in done.err and message in done.err


def test_the_commands_know_the_rules(save, tmp_path):
    given = [
        save("s.csv", STUDENTS),
        "--capacities",
        "3",
        "--rules",
        save("r.txt", "apart: Ann, Bo"),
    ]
    assert run("solve", *given).status == 1
    out = tmp_path / "r.csv"
    assert run("solve", *given, "--stability", "almost", "--check", "--out", out).status == 0
    assert run("verify", *given, "--matching", out, "--stability", "almost").status == 0
    assert run("verify", *given, "--matching", out).status == 1
    moved = next(a for a, b in twosided.read_pairs(twosided.read(given[0]), out) if b == "Y")
    assert "break the rule: apart: Ann, Bo" in run("explain", moved, *given, "--matching", out).out
    both = save("both.csv", "left,right\nAnn,Y\nBo,Y\n")
    assert "apart: Ann, Bo" in run("verify", *given, "--matching", both, "--stability", "none").out


def test_neighbourhoods_reach_the_optimum_by_themselves(monkeypatch):
    monkeypatch.setattr(policy_conditions, "MANY_BLOCKING", 0)
    monkeypatch.setattr(steps.SolverStep, "is_due", lambda self, context: False)
    found = fairmatch.solve(
        crowded(), rules=[Together("Bo", "Cy")], stability="almost", time_limit=2
    )
    # Bo and Cy at X leave only Ann to envy them. With Ann there, both would want its free seat.
    assert (found.blocking_pairs, found.method) == ([("Ann", "X")], "cpsat-neighbourhoods")


@pytest.mark.parametrize("solver", ["cpsat", "highs"])
def test_a_models_expressions_and_its_lp_bound(solver):
    model = formulations.build(crowded(), "egalitarian", solver=solver, stability="none")
    assert model.variables >= 6 and model.rows >= 5
    assert model.lp_bound() == pytest.approx(3)  # the size comes first
    model.add(model.load("X") <= 1)
    model.add(model.rank("Cy") <= 0)
    model.add(model.size >= 3)
    model.minimize(model.left_cost + 10 * model.right_cost - model.rank("Y", "right"))
    assert model.solve().value == 31 == pytest.approx(model.lp_bound())  # 2 + 10 * 3 - 1
    for objective in ("egalitarian", "nash"):
        market = twosided.read(EXAMPLE)
        bound = formulations.build(market, objective, solver=solver).lp_bound()
        assert bound == pytest.approx(fairmatch.solve(market, objective).value, rel=1e-6)


@pytest.mark.parametrize(
    ("names", "stability"),
    [
        (("left-optimal", "right-optimal"), "weak"),
        (("nash", "sex-equal"), "weak"),
        (("regret", "nash"), "weak"),
        (("left-optimal", "right-optimal"), "none"),
    ],
)
def test_the_frontier_equals_plain_enumeration(names, stability):
    lengths = []
    for market in seeded_markets(8, ties=False) + seeded_markets(4, ties=True):
        if not exhaustive.is_small(market, Stability(stability)):
            continue
        plain, both = Definitions(market), chain(list(names))
        losses = {plain.loss(both, each) for each in exhaustive.stable(plain, Stability(stability))}
        losses = {each for each in losses if each[0] == min(losses)[0]}
        beaten = {
            b for a, b in product(losses, losses) if a != b and np.all(np.less_equal(a[1:], b[1:]))
        }
        found = fairmatch.frontier(market, *names, stability=stability, workers=1)
        got = [plain.loss(both, each.matching.pairs) for each in found.solutions.values()]
        assert got == sorted(losses - beaten) and found.complete
        lengths.append(len(got))
    assert max(lengths) > 1


def test_the_frontier_command(tmp_path):
    done = run("frontier", EXAMPLE, "--html", tmp_path / "f.html")
    assert done.out.split()[:3] == ["point", "left_cost", "right_cost"] and "nash" in done.out
    assert "<svg" in (tmp_path / "f.html").read_text(encoding="utf-8")
    assert run("frontier", EXAMPLE, "-o", "generous", "-o", "nash").status == 2


def test_a_campaign_of_rules_agrees(tmp_path):
    assert crosscheck.campaign(12, scope="rules", workers=1, folder=tmp_path).agree
