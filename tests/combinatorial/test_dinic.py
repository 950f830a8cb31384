import networkx as nx
import numpy as np
import pytest

from combinatorial import closure, solve
from combinatorial.dinic import FLOWS, max_flow
from combinatorial.graph import make_graph
from combinatorial.poset import Poset
from twosided import generate
from twosided.solving import Clock


@pytest.mark.parametrize("flow", FLOWS)
@pytest.mark.parametrize("seed", range(40))
def test_the_flow_equals_its_cut_and_a_librarys_flow(seed, flow):
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(2, 60))
    tails, heads = rng.integers(nodes, size=(2, nodes * int(rng.integers(1, 7))), dtype=np.int32)
    capacity = rng.integers(0, rng.choice([3, 10**12]), len(tails))
    residual = np.stack([capacity, 0 * capacity], axis=1).ravel()
    graph = make_graph(nodes, tails, heads)
    value = max_flow(graph, residual, 0, nodes - 1, FLOWS[flow])

    sent = residual[1::2]
    assert (residual >= 0).all() and (residual[0::2] + sent == capacity).all()
    for node in range(1, nodes - 1):
        assert sent[tails == node].sum() == sent[heads == node].sum()
    room = nx.DiGraph([(graph.head[arc ^ 1], graph.head[arc]) for arc in np.flatnonzero(residual)])
    room.add_node(0)
    near = np.isin(np.arange(nodes), [0, *nx.descendants(room, 0)])
    assert value == capacity[near[tails] & ~near[heads]].sum()

    library = nx.empty_graph(nodes, nx.DiGraph)
    for tail, head, amount in zip(tails.tolist(), heads.tolist(), capacity.tolist(), strict=True):
        before = library.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        library.add_edge(tail, head, capacity=before + amount)
    assert value == nx.maximum_flow_value(library, 0, nodes - 1)


@pytest.mark.parametrize(("n", "family"), [(500, "uniform"), (32, "xor"), (80, "opposed")])
@pytest.mark.parametrize("objective", ["nash", "egalitarian"])
def test_both_routines_give_one_matching(n, family, objective):
    market = generate(n, family)
    assert len({solve(market, objective, flow=flow).matching for flow in FLOWS}) == 1


@pytest.mark.long
def test_a_cut_that_keeps_time(monkeypatch):
    poset = Poset(generate(12, "zero-sum"))
    weights = poset.weights(-(poset.pairs.left_rank + poset.pairs.right_rank).astype(np.int64))
    expected = closure.max_weight_closure(poset.lattice, weights, None).state
    monkeypatch.setattr(closure, "QUICK", 0)
    assert (closure.timed_closure(poset.lattice, weights, Clock(None)).state == expected).all()
    with pytest.raises(TimeoutError):
        closure.timed_closure(poset.lattice, weights, Clock(0))
