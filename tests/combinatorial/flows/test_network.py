"""Shortest paths, which only networks with long chains get, against brute force and NetworkX."""

import networkx as nx
import numpy as np
import pytest
from samples import allocation_markets, best_loss, loss

from combinatorial.flows import network, shortest_paths
from fairmatch import solve
from twosided import Market, generate
from twosided.solving import Clock


@pytest.fixture
def no_cost_scaling(monkeypatch):
    monkeypatch.delattr(network, "_cost_scaling")


def test_shortest_paths_on_any_network():
    rng, solved = np.random.default_rng(0), 0
    for _ in range(200):
        tails, heads = np.nonzero((rng.random((7, 7)) < 0.5) & ~np.eye(7, dtype=bool))
        room, costs = rng.integers(4, size=len(tails)), rng.integers(-5, 9, size=len(tails))
        supplies, price = rng.permutation([2, 1, 0, 0, -1, -1, -1]), rng.integers(9, size=7)
        graph = nx.DiGraph()
        graph.add_nodes_from((node, {"demand": -each}) for node, each in enumerate(supplies))
        for tail, head, capacity, weight in zip(tails, heads, room, costs, strict=True):
            graph.add_edge(tail, head, capacity=capacity, weight=weight)
        flow = shortest_paths.cheapest_flow(
            tails, heads, room, costs, supplies, price, Clock(None), 99
        )
        if flow is None:
            with pytest.raises(nx.NetworkXUnfeasible):
                nx.min_cost_flow_cost(graph)
        else:
            solved += 1
            assert flow @ costs == nx.min_cost_flow_cost(graph)
            assert ((flow >= 0) & (flow <= room)).all()
            assert (np.bincount(tails, flow, 7) - np.bincount(heads, flow, 7) == supplies).all()
    assert 50 < solved < 200


@pytest.mark.parametrize("objective", ["nash", "left-rank-maximal", "left-generous,nash"])
@pytest.mark.parametrize("work", [shortest_paths.WORK, 0], ids=["alone", "giving up"])
def test_small_markets_as_if_they_were_long(objective, work, monkeypatch, request):
    monkeypatch.setattr(network, "LONG", 0)
    monkeypatch.setattr(shortest_paths, "WORK", work)
    if work:
        request.getfixturevalue("no_cost_scaling")
    markets = [m for m in allocation_markets(150, projects=True) if m.one_sided]
    assert any(market.supervisors for market in markets)
    for market in (m for m in markets if not m.has_minimums):
        found = solve(market, objective, method="flow")
        assert found.status == "optimal"
        assert loss(market, objective, found.matching) == best_loss(market, objective)


@pytest.mark.parametrize("objective", ["nash", "left-rank-maximal"])
@pytest.mark.parametrize("supervised", [False, True])
def test_a_chain_needs_no_cost_scaling(objective, supervised, no_cost_scaling):
    """Both halves lean to the middle, so one must give way. The shorter one has 400 agents."""
    lists = {a: [a + 1, a] if a < 400 else [a, a + 1] for a in range(1000)}
    staff = {s: {"projects": list(range(s, s + 7)), "capacity": 7} for s in range(0, 1001, 7)}
    found = solve(Market.from_lists(lists, supervisors=staff if supervised else None), objective)
    assert (found.status, found.measures.left_profile) == ("optimal", (600, 400))


def test_a_fallback_that_all_share_hides_no_chain(no_cost_scaling):
    lists = {a: [a + 1, a, "any"] for a in range(1000)}
    assert solve(Market.from_lists(lists)).measures.left_profile == (1000,)


def test_random_lists_need_no_shortest_paths(monkeypatch):
    monkeypatch.delattr(shortest_paths, "cheapest_flow")
    assert solve(generate(1000, "school", right=1000, choices=3, classes=1)).status == "optimal"


def hidden_chain(n):
    """All fit only if b has H, a has 0, and so each of the others has its last choice."""
    return {k: ["H", k, k + 1] for k in range(n)} | {"a": ["H", 0], "b": ["H"]}


def test_a_favourite_that_all_share_hides_no_chain(no_cost_scaling):
    found = solve(Market.from_lists(hidden_chain(1000)))
    assert (found.status, found.measures.left_profile) == ("optimal", (1, 1, 1000))


def test_costs_beyond_cost_scaling_go_to_shortest_paths(monkeypatch):
    monkeypatch.setattr(network.Network, "has_long_chain", False)
    monkeypatch.setattr(network.cost_scaling, "solve", lambda job: ("BAD_COST_RANGE", None))
    assert solve(Market.from_lists(hidden_chain(50))).measures.left_profile == (1, 1, 50)


@pytest.mark.long
def test_a_long_flow_is_stopped_by_the_limit(monkeypatch):
    monkeypatch.setattr(network.Network, "has_long_chain", False)
    found = solve(Market.from_lists(hidden_chain(12_000)), time_limit=1)
    assert (found.status, found.size_bound) == ("feasible", 12_002)
