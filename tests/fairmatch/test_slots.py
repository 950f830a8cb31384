"""Slots and clashes in the library. Expected values come from a comment, or from a search."""

import pickle
from itertools import combinations, product

import numpy as np
import pytest

import crosscheck
import fairmatch
import formulations
from benchmarks.families import activity_day
from fairmatch import Market, MarketError, Offering, PairCosts, Quota, Utilities, blocking_pairs
from formulations.encodings.families.clashes import Clashes

DAY = Market.from_lists(
    {"Ann": ["Kelp", "Moss", "Reed"]},
    None,
    {"Kelp": 20, "Moss": 12, "Reed": 30},
    places=2,
    slots={"Kelp": ["am", "pm"], "Moss": ["am"]},
    clashes=[["Moss", "Reed"]],
)
KELP_AM, KELP_PM, MOSS_AM = Offering("Kelp", "am"), Offering("Kelp", "pm"), Offering("Moss", "am")
SOLVES = {
    "auto": fairmatch.solve,
    "cpsat": formulations.solve,
    "highs": lambda *given, **more: formulations.solve(*given, solver="highs", **more),
}


@pytest.mark.parametrize("solver", SOLVES)
def test_ranks_and_utilities_are_as_written(solver):
    found = SOLVES[solver](DAY)
    assert found.status == "optimal"
    assert found.matching.pairs == [("Ann", KELP_PM), ("Ann", MOSS_AM)]
    assert found.matching.timetable() == {"Ann": {"pm": "Kelp", "am": "Moss"}}
    # A first and a second choice of three, and each workshop's one pupil: 3 * 2 * 1 * 1.
    assert (found.measures.left_cost, found.measures.nash_product) == (1, 6)


def test_a_right_agent_covers_its_offerings():
    def partners(market=DAY, objective="left-optimal", **more):
        return set(
            fairmatch.solve(market, objective, stability="none", **more).matching.partners("Ann")
        )

    assert partners(forbid=[("Ann", "Kelp")]) == {MOSS_AM}
    assert partners(DAY.without([("Ann", "Kelp")])) == {MOSS_AM}
    assert partners(rules=[Quota(["Ann"], "Kelp", at_most=0)]) == {MOSS_AM}
    assert partners(DAY.without([("Ann", KELP_PM)])) == {KELP_AM, "Reed"}
    assert partners(require=[("Ann", "Kelp")]) == {KELP_PM, MOSS_AM}
    assert partners(DAY.with_placed([("Ann", KELP_AM)])) == {KELP_AM, "Reed"}
    costs = PairCosts({("Ann", KELP_AM): -9, ("Ann", "Kelp"): 5})
    assert fairmatch.solve(DAY, costs, stability="none").value == -9
    assert fairmatch.solve(DAY, PairCosts({("Ann", "Kelp"): 5})).value == 5
    # Kelp with Reed gives 2 * 8, and Kelp with Moss only 2 * 1.
    assert fairmatch.solve(DAY, Utilities([[2, 1, 8]]), stability="none").value == pytest.approx(4)


def test_nobody_gives_up_two_for_one():
    lists = {"Ann": ["X", "Y", "Z"]}
    market = Market.from_lists(lists, places=2, clashes=[["X", "Y"], ["X", "Z"]])
    assert blocking_pairs(market, {"Ann": ["Y", "Z"]}) == []
    assert blocking_pairs(market, {"Ann": ["Y"]}) == [("Ann", "X"), ("Ann", "Z")]
    assert not fairmatch.is_stable(market, {"Ann": ["X", "Y"]})


def test_the_partner_that_clashes_is_the_one_to_leave():
    lists = {"Ann": ["X", "Y", "Z"], "Bo": ["Y"]}
    held = {"Ann": ["Y", "Z"], "Bo": ["Y"]}
    options = {"places": {"Ann": 2}, "minimums": {"Y": 2}}
    seats = {"X": 1, "Y": 2, "Z": 1}
    assert blocking_pairs(Market.from_lists(lists, None, seats, **options), held) == [("Ann", "X")]
    clashing = Market.from_lists(lists, None, seats, clashes=[["X", "Y"]], **options)
    assert blocking_pairs(clashing, held) == []  # Y needs her


@pytest.mark.parametrize("solver", SOLVES)
def test_someone_who_is_needed_twice_stays(solver):
    lists = {"Ann": ["X", "Y", "Z"], "Bo": ["Y", "Z"]}
    market = Market.from_lists(lists, None, 2, places=2, minimums={"Y": 2, "Z": 2})
    # Only with both in Y and Z are four places filled. Ann cannot leave either for X.
    assert SOLVES[solver](market).matching.partners("Ann") == ["Y", "Z"]


def draw(seed):
    rng = np.random.default_rng(seed)
    rights = "WXYZ"
    return {
        "left": {a: rng.permutation(list(rights))[:3].tolist() for a in "abc"},
        "right": {b: rng.permutation(list("abc")).tolist() for b in rights},
        "capacities": dict.fromkeys(rights, 1 + seed % 2),
        "minimums": {b: int(rng.choice([0, 2])) * (seed % 2) for b in rights},
        "places": 2,
        "slots": {b: rng.permutation(["am", "pm"])[: rng.integers(3)].tolist() for b in rights},
        "clashes": [rng.permutation(list(rights))[:2].tolist() for _ in range(rng.integers(3))],
    }


def best_by_search(left, right, capacities, minimums, places, slots, clashes):
    """Return the best (size, spread, egalitarian cost), from the lists as written, or None."""
    offerings = [(b, slot) for b in right for slot in slots[b] or [None]]

    def fits(held):
        return len(held) <= places and not any(
            b == c or (s == t and s) or any({b, c} <= set(clash) for clash in clashes)
            for (b, s), (c, t) in combinations(held, 2)
        )

    def blocks(a, new, day, members):
        if new in day[a] or (minimums[new[0]] and not members[new]):
            return False
        worse = [old for old in day[a] if left[a].index(old[0]) > left[a].index(new[0])]
        ways = [old for old in [None, *worse] if fits([new, *(set(day[a]) - {old})])]
        if ways and any(right[new[0]].index(a) < right[new[0]].index(b) for b in members[new]):
            return True
        is_spared = any(old is None or len(members[old]) > minimums[old[0]] for old in ways)
        return is_spared and len(members[new]) < capacities[new[0]]

    listed = {a: [each for each in offerings if each[0] in left[a]] for a in left}
    days = ([h for n in range(3) for h in combinations(listed[a], n) if fits(h)] for a in left)
    scores = []
    for day in (dict(zip(left, each, strict=True)) for each in product(*days)):
        members = {each: [a for a in left if each in day[a]] for each in offerings}
        if any(m and not minimums[b] <= len(m) <= capacities[b] for (b, _), m in members.items()):
            continue
        if not any(blocks(a, new, day, members) for a in left for new in listed[a]):
            cost = sum(left[a].index(b) + right[b].index(a) for a in left for b, _ in day[a])
            sizes = list(map(len, day.values()))
            scores.append((-sum(sizes), sum(n * n for n in sizes), cost))
    return min(scores, default=None)


@pytest.mark.parametrize("solver", SOLVES)
def test_small_markets_agree_with_a_search_on_the_lists_as_written(solver):
    for seed in range(30):
        found = SOLVES[solver](Market.from_lists(**draw(seed)), "egalitarian")
        best = best_by_search(**draw(seed))
        if best is None:
            assert found.status == "infeasible"
        else:
            assert (found.status, -found.measures.size, found.value) == ("optimal", *best[::2])


def test_no_stable_matching():
    given = {
        "left": {"a": ["Y", "X", "Z", "W"], "b": ["Z", "W", "Y"]},
        "right": {"W": ["b", "a"], "X": ["b", "a"], "Y": ["b", "a"], "Z": ["a", "b"]},
        "capacities": dict.fromkeys("WXYZ", 1),
        "minimums": dict.fromkeys("WXYZ", 0),
        "places": 2,
        "slots": {name: [] for name in "WXYZ"},
        "clashes": [["W", "Y"], ["W", "Z"]],
    }
    assert best_by_search(**given) is None
    market = Market.from_lists(**given)
    for solve in SOLVES.values():
        found = solve(market)
        assert found.status == "infeasible" and "almost" in found.notes[0]
    assert len(fairmatch.solve(market, stability="almost").blocking_pairs) >= 1


FAULTS = {
    "two for one": (Clashes, "prepare_excuses", lambda self: None),
    "a rival as good": (Clashes, "left_refusal", lambda self, pair: None),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.long
def test_a_planted_fault_is_caught(fault, monkeypatch, tmp_path):
    monkeypatch.setattr("crosscheck.campaigns.SHRINK_SECONDS", 0.2)
    monkeypatch.setattr("crosscheck.campaigns.MAX_FINDINGS", 1)
    monkeypatch.setattr(*FAULTS[fault])
    options = {"scope": "slots", "methods": ["cpsat-pairs", "brute-force"], "objectives": ["nash"]}
    tries = (crosscheck.campaign(10, s, workers=1, folder=tmp_path, **options) for s in range(150))
    (finding,) = next(each.findings for each in tries if each.findings)
    assert fairmatch.read(finding.path).places.max() > 1


def test_an_activity_day():
    """The figures are those of a plain model on HiGHS, with no rows for stability."""
    found = fairmatch.solve(Market.from_lists(**activity_day(450, 3)), "left-optimal")
    assert (found.status, found.measures.size, found.value) == ("optimal", 1350, 1818)


def test_it_survives_a_file_a_pickle_and_its_own_lists(tmp_path):
    fairmatch.write(DAY, tmp_path / "day.json")
    assert '"format": 4' in (tmp_path / "day.json").read_text()
    assert fairmatch.read(tmp_path / "day.json") == DAY == pickle.loads(pickle.dumps(DAY))
    again = Market.from_lists(*DAY.to_lists(), places=2, slots=DAY.slots, clashes=DAY.clashes)
    assert again == DAY != Market.from_lists(*DAY.to_lists(), places=2)
    with pytest.raises(MarketError, match="offerings of one right agent that differ"):
        fairmatch.write(DAY.without([("Ann", KELP_PM)]), tmp_path / "less.json")
    assert not (tmp_path / "less.json").exists()


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"clashes": [["X", "Yy"]]}, "the clash of X, Yy: 'Yy' is not among the right agents"),
        ({"clashes": [["X", "X"]]}, "two or more different"),
        ({"clashes": ["XY"]}, "two or more different"),
        ({"slots": {"Z": ["am"]}}, "slots: 'Z' is not among"),
        ({"slots": {"X": "am"}}, "must be a list"),
        ({"slots": {"X": ["am", "am"]}}, "one slot twice"),
    ],
)
def test_bad_input(more, words):
    with pytest.raises(MarketError, match=words):
        Market.from_lists({"Ann": ["X", "Y"]}, places=2, **more)


def test_what_is_refused():
    with pytest.raises(MarketError, match="not defined with slots or clashes"):
        fairmatch.solve(DAY, stability="super")
    with pytest.raises(MarketError, match="combinatorial method cannot"):
        fairmatch.solve(DAY, method="combinatorial")
    with pytest.raises(MarketError, match="runs in several slots"):
        fairmatch.verify(DAY, {"Ann": "Kelp"})
    with pytest.raises(MarketError, match="must tie the offerings"):
        Market.from_lists({"Ann": [KELP_AM, KELP_PM]})


def test_more_places_than_anyone_could_use():
    market = Market.from_lists({"Ann": ["X", "Y"]}, places=3, slots={"X": ["am"], "Y": ["am"]})
    assert market.notes == ("some have 3 places, but the timetable lets nobody fill more than 1",)
