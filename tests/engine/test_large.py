"""What large markets get, tried on small ones; and a planted fault in each bound."""

import shutil
from pathlib import Path

import pytest
from samples import allocation_markets, best_loss, loss
from textbook import largest_then_egalitarian

import crosscheck
import fairmatch
from benchmarks.families import crowded, smti
from benchmarks.families import supervised as supervised_family
from combinatorial.ties.start import lottery
from fairmatch_engine.portfolio import flows, starts
from formulations import neighbourhoods
from formulations.backends import highs
from formulations.backends.base import Settings
from formulations.encodings import supervised
from formulations.encodings.choice import usable_pairs
from formulations.encodings.seats import Seats
from formulations.goals.plan import plan
from twosided import Market, Together
from twosided.solving import SearchState, Task

STEPS = "large-market-steps"


@pytest.mark.long
@pytest.mark.parametrize("projects", [False, True])
def test_neighbourhoods_improve_a_lottery_and_propose_only_stable_matchings(projects, monkeypatch):
    gained, offer = 0, SearchState.offer

    def checked(state, matching, **options):
        assert state.task.allows(matching)
        return offer(state, matching, **options)

    monkeypatch.setattr(SearchState, "offer", checked)
    monkeypatch.setattr(neighbourhoods, "FEWEST", 2)
    for market in allocation_markets(60, projects=projects):
        task = Task.of(market, "egalitarian")
        pairs, start = usable_pairs(task, False), lottery(task, 0)
        state = SearchState(task, pairs, plan(task, pairs))
        state.offer(start)
        for stage in range(len(state.goals)):
            list(zip(range(5), neighbourhoods.improving(state, stage, Settings()), strict=False))
        found = loss(market, "egalitarian", state.best)
        assert best_loss(market, "egalitarian") <= found <= loss(market, "egalitarian", start)
        gained += found < loss(market, "egalitarian", start)
    assert gained >= 5


@pytest.mark.long
def test_an_optimum_with_ties_is_that_of_the_textbooks_model():
    market = Market.from_lists(**smti(100, 0.5, 0.5, 0))
    found = fairmatch.solve(market, "egalitarian")
    assert (len(found.matching), found.value) == largest_then_egalitarian(market) == (100, 902)
    assert found.status == "optimal"


def test_choosing_who_opens_places_everyone():
    task = Task.of(Market.from_lists(**crowded(2000, 1)), "nash")
    found = list(starts.opened(task, usable_pairs(task, False)))
    assert all(map(task.allows, found)) and max(map(len, found)) == 2000 > len(lottery(task, 0))


def in_the_worker(old, new):
    def plant(patch, folder):
        text = Path(highs.highs_worker.__file__).read_text()
        assert old in text
        Path(folder, "worker.py").write_text(text.replace(old, new))
        shutil.copy(Path(highs.__file__).with_name("combs.py"), folder)
        patch.setattr(highs.highs_worker, "__file__", str(Path(folder, "worker.py")))

    return plant


def every_pair_fills(patch, folder):
    patch.setattr(supervised, "_seated", lambda right, which: which)


def no_pair_fills(patch, folder):
    patch.setattr(supervised, "_seated", lambda right, which: which & False)


def cut_offs_that_cannot_fall_here(patch, folder):
    def wrong(self, name, full, levels, seats):
        self.backend.add(self.backend.sum(full[-1:]) <= self.backend.sum(levels[-1]))

    patch.setattr(Seats, "_tighten", wrong)


@pytest.mark.parametrize(
    ("plant", "method"),
    [
        (every_pair_fills, "cpsat-pairs"),
        (no_pair_fills, "cpsat-pairs"),
        (cut_offs_that_cannot_fall_here, "cpsat-pairs"),
        (in_the_worker("terms.sum() - rounding", "terms.sum() + 1"), STEPS),
    ],
    ids=["reach", "offers", "tight rows", "prices"],
)
@pytest.mark.long
def test_a_fault_in_a_bound_is_caught(plant, method, tmp_path):
    def faults(market):
        return crosscheck.check(market, ["egalitarian"], [method, "brute-force"]).faults

    with pytest.MonkeyPatch.context() as patch:
        plant(patch, tmp_path)
        market = next(filter(faults, allocation_markets(1500, projects=True)))
    assert faults(market) == []


@pytest.mark.long
def test_a_wrong_fixing_by_reduced_costs_is_caught(tmp_path):
    def faults(market):
        return crosscheck.check(market, ["egalitarian"], ["milp-pairs", "cpsat-pairs"]).faults

    wrong = in_the_worker("np.abs(reduced) > gap + WHOLE", "np.abs(reduced) > WHOLE")
    with pytest.MonkeyPatch.context() as patch:
        wrong(patch, tmp_path)
        markets = (Market.from_lists(**supervised_family(30, seed, 0.5)) for seed in range(100))
        market = next(filter(faults, markets))
    assert faults(market) == []


def test_a_team_with_no_common_choice_lowers_the_bound(monkeypatch):
    market = Market.from_lists({"A": ["X", "Y"], "B": ["Y"], "C": ["X"], "D": ["Z"]}, None, 2)
    asked = {"rules": [Together("A", "B"), Together("C", "D")], "stability": "none"}
    assert fairmatch.solve(market, time_limit=0, **asked).size_bound == 2
    assert crosscheck.check(market, ["nash"], [STEPS, "brute-force"], **asked).faults == []
    monkeypatch.setattr(flows, "ruled_out", lambda pairs, groups: pairs.left >= 0)
    assert crosscheck.check(market, ["nash"], [STEPS, "brute-force"], **asked).faults
