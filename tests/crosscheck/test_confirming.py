"""The second derivation of the rotations, and what it catches on markets beyond brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from commands import modules_after
from samples import seeded_markets

import combinatorial
import crosscheck
from combinatorial import poset
from combinatorial.search import lower_bounds
from crosscheck.definitions import Definitions
from crosscheck.large import LargeDefinitions
from crosscheck.rotations import derive
from twosided import generate

STRICT = seeded_markets(150, ties=False)


def test_the_closed_sets_are_the_stable_matchings():
    for market in (m for m in STRICT if derive(m).total <= 12):
        total, pairs, made_by, ended_by, later, earlier = derive(market)
        found = []
        for chosen in product((False, True), repeat=total):
            done = np.array([*chosen, True, False])
            if (done[later] <= done[earlier]).all():
                matched = pairs.take(done[made_by] & ~done[ended_by])
                found.append(list(zip(matched.left.tolist(), matched.right.tolist(), strict=True)))
        assert sorted(found) == sorted(each.pairs for each in crosscheck.brute_force(market))


def test_scanning_the_lists_finds_the_same_faults():
    rng, stable = np.random.default_rng(0), 0
    for market in STRICT:
        plain, large = Definitions(market), LargeDefinitions(market)
        for pairs in (each.pairs for each in crosscheck.brute_force(market)):
            spoiled = [(a, int(rng.integers(len(market.right)))) for a, _ in pairs[:1]] + pairs[1:]
            for each in (pairs, pairs[1:], spoiled):
                assert (large.fault(each) is None) == (plain.fault(each) is None)
                stable += plain.fault(each) is None
    assert stable > 200


def test_confirming_never_enters_the_combinatorial_path():
    loaded = modules_after(
        "import crosscheck, dataclasses, formulations, twosided\n"
        "for n, objective in (8, 'sex-equal'), (40, 'sex-equal'), (40, 'nash'):\n"
        "    market = twosided.generate(n)\n"
        "    found = formulations.solve(market, objective, encoding='pairs')\n"
        "    claim = dataclasses.replace(found, method='combinatorial')\n"
        "    report = crosscheck.confirm(market, claim)\n"
        "    assert report.agree\n"
        "assert report.results[1].method == 'cpsat-plain-rotations'"
    )
    assert "combinatorial" not in loaded


def test_a_large_market_is_checked_and_a_worse_answer_rejected():
    market = generate(600)
    report = crosscheck.check(market, ["nash", "sex-equal"])
    assert report.agree
    assert [each.method for each in report.results[:3]] == [
        "combinatorial",
        "cpsat-rotations",
        "cpsat-plain-rotations",
    ]
    worse = combinatorial.solve(market, "left-optimal")
    claim = replace(worse, objective="egalitarian", value=worse.measures.egalitarian)
    assert crosscheck.confirm(market, claim).verdict == "disagree"


def a_lost_rotation(patch):
    """The later rotations can never be eliminated, so every answer is still stable."""
    find = poset.find_rotations

    def fewer(*given):
        found = find(*given)
        made_by, ended_by = (
            np.where((ends >= found.total // 3) & (ends < found.total), found.total + 1, ends)
            for ends in (found.made_by, found.ended_by)
        )
        return found._replace(made_by=made_by, ended_by=ended_by)

    patch.setattr(poset, "find_rotations", fewer)


def a_needless_edge(patch):
    find = poset.find_rotations

    def in_one_chain(*given):
        found = find(*given)
        steps = np.arange(found.total, dtype=np.int32)
        return found._replace(later=steps[1:].copy(), earlier=steps[:-1].copy())

    patch.setattr(poset, "find_rotations", in_one_chain)


def a_lower_bound_too_high(patch):
    least = lower_bounds.least_gap
    patch.setattr(lower_bounds, "least_gap", lambda *given: least(*given) + 40)


@pytest.mark.parametrize(
    ("plant", "objective"),
    [
        (a_lost_rotation, "egalitarian"),
        (a_needless_edge, "nash"),
        (a_lower_bound_too_high, "sex-equal"),
    ],
)
def test_a_planted_fault_is_caught(plant, objective):
    def verdict(seed):
        market = generate(64, "swapped", seed, alpha=20)
        return crosscheck.confirm(market, combinatorial.solve(market, objective)).verdict

    with pytest.MonkeyPatch.context() as patch:
        plant(patch)
        seed = next(seed for seed in range(20) if verdict(seed) == "disagree")
    assert verdict(seed) == "agree"
