"""With strict lists, a certificate is optimal exactly when its matching is the best."""

import random
import re

import pytest
from certified import checked
from samples import ROOT, case

import crosscheck
import fairmatch
from crosscheck.definitions import Definitions
from fairmatch import Market, MarketError, PairCosts, certify, generate
from twosided.objectives.built_in import chain

NARROWING = [
    *("nash", "egalitarian", "regret", "left-optimal", "right-optimal"),
    *("rank-maximal", "generous", "left-rank-maximal", "left-generous", "cost"),
]
BY_TREE = ["sex-equal", "balanced"]


def strict_market(rng):
    """Draw a market with seats and short lists, in which the sides' tastes often conflict."""
    if rng.random() < 0.4:
        culture = rng.choice(["latin", "zero-sum", "opposed", "uniform"])
        return generate(rng.randint(1, 6), culture, rng.randrange(10**6))
    lefts = [f"l{number}" for number in range(rng.randint(2, 7))]
    rights = [f"r{number}" for number in range(rng.randint(2, 4))]
    left = {name: rng.sample(rights, len(rights) - (rng.random() < 0.2)) for name in lefts}
    right = {}
    for name in rights:
        dislike = {a: (left[a] + [name]).index(name) + 1.5 * rng.random() for a in lefts}
        order = sorted(lefts, key=dislike.get, reverse=True)
        right[name] = [a for a in order if rng.random() < 0.95]
    return Market.from_lists(
        left, right, {name: rng.choice([0, *[1, 2, 2] * 4]) for name in rights}
    )


def questions(seed):
    """Yield a market with a chain and rules, and each allowed matching with its being best."""
    rng = random.Random(seed)
    market = strict_market(rng)
    stable = crosscheck.brute_force(market)
    pairs = sorted({pair for matching in stable for pair in matching.pairs})
    names = rng.sample(NARROWING, rng.randint(0, 2)) + rng.sample(NARROWING + BY_TREE * 3, 1)
    costs = PairCosts({pair: rng.choice([-1, 0, 0.5, 2]) for pair in pairs}, default=1)
    objectives = chain([costs if name == "cost" else name for name in names])
    require = rng.sample(pairs, bool(pairs) and rng.random() < 0.2)
    forbid = rng.sample(pairs, bool(pairs) and rng.random() < 0.3)
    allowed = [
        matching
        for matching in stable
        if set(require) <= set(matching.pairs) and not set(forbid) & set(matching.pairs)
    ]
    losses = [Definitions(market).loss(objectives, matching.pairs) for matching in allowed]
    for matching, loss in zip(allowed, losses, strict=True):
        certificate = certify(market, matching, objectives, require=require, forbid=forbid)
        yield certificate, loss == min(losses)


@pytest.mark.parametrize("first_seed", range(0, 300, 100))
def test_against_brute_force(first_seed):
    verdicts = set()
    for seed in range(first_seed, first_seed + 100):
        for certificate, is_best in questions(seed):
            status, output = checked(certificate)
            assert (status, certificate.optimal) == (0, is_best), (seed, output)
            assert ("The matching is optimal" in output) == is_best
            if not is_best:
                assert checked(certificate.to_dict() | {"optimal": True})[0] == 1
            verdicts.add(is_best)
    assert verdicts == {True, False}


def test_seats_need_the_order_of_a_right_agents_rotations():
    left = {"a": "XZY", "b": "XZ", "c": "YZX", "d": "ZX"}
    right = {"X": "dcba", "Y": "ac", "Z": "bd"}
    lists = ({name: list(row) for name, row in side.items()} for side in (left, right))
    market = Market.from_lists(*lists, {"X": 2})
    certificate = certify(market, fairmatch.solve(market, "egalitarian").matching, "egalitarian")
    assert "egalitarian is 7, and cannot be lower" in checked(certificate)[1]


@pytest.mark.parametrize(
    ("name", "best", "worse"), [("a", "right", "left"), ("b", "left", "right")]
)
def test_products_that_differ_in_the_21st_digit(name, best, worse):
    market = case(f"near-tie-{name}")
    for side in (best, worse):
        certificate = certify(market, fairmatch.solve(market, f"{side}-optimal").matching)
        status, output = checked(certificate)
        assert (status, certificate.optimal) == (0, side == best)
    assert "relative gap of at most 2.6" in output  # 5.2e-21, shared by 2,000 utilities


def test_a_worse_matching_gets_the_true_bound():
    """The paper's second market: its left-optimal matching has the sum 16, and the best has 15."""
    market = case("paper-2")
    matching = fairmatch.solve(market, "left-optimal").matching
    for objective, words in [
        ("egalitarian", "is 16, and cannot be below 15"),
        ("sex-equal", "is 12, and cannot be below 2"),
        ("balanced", "is 14, and cannot be below 9"),
    ]:
        assert words in checked(certify(market, matching, objective))[1]


@pytest.mark.parametrize("objective", BY_TREE)
def test_an_answer_from_cp_sat(objective):
    market = generate(60, seed=2)
    certificate = certify(
        market, fairmatch.solve(market, objective, method="cpsat").matching, objective
    )
    assert (certificate.optimal, checked(certificate)[0]) == (True, 0)


def test_refusals_name_their_cause():
    market = Market.from_lists(
        {"a": ["X", "Y"], "b": ["X", "Y"]}, {"X": ["a", "b"], "Y": ["a", "b"]}
    )
    good = [("a", "X"), ("b", "Y")]
    couples = Market.from_lists({"a": ["X"], "b": ["Y"]}, couples={("a", "b"): [("X", "Y")]})
    for call, message in [
        (lambda: certify(market, [("a", "Y"), ("b", "X")]), "not stable: 'a' and 'X'"),
        (lambda: certify(market, [("a", "X"), ("b", "X")]), "not valid"),
        (lambda: certify(market, good, forbid=[("a", "X")]), "forbid 'a' with 'X'"),
        (lambda: certify(market, good, "regret-sum"), "regret-sum"),
        (lambda: certify(market, good, rules=[fairmatch.Apart("a", "b")]), "apart"),
        (lambda: certify(couples, good), "couples"),
    ]:
        with pytest.raises(MarketError, match=message):
            call()


def test_the_examples_of_the_manual():
    page = (ROOT / "docs/certificates.md").read_text(encoding="utf-8")
    strict, one_sided = map(checked, re.findall(r"```json\n(.*?)```", page, re.DOTALL))
    assert strict[0] == one_sided[0] == 0
    assert "better for egalitarian" in strict[1]
    assert "better for size, then left-optimal" in one_sided[1]


def test_an_audit_names_the_objective_of_a_chain_that_falls_short():
    """Every stable matching of this market has the sum 12. The least regret is 2."""
    market = generate(4, "xor")
    audit = fairmatch.verify(market, {left: left for left in range(4)}, "egalitarian,regret")
    assert (audit.gap, audit.to_dict()["worse_at"]) == (0, "regret")
    assert "behind it on regret" in audit.distance()


def test_a_name_that_is_no_valid_text(tmp_path):
    market = Market.from_lists({"\ud800": ["X"]}, {"X": ["\ud800"]})
    with pytest.raises(MarketError, match="no valid text"):
        certify(market, {"\ud800": "X"}).write(tmp_path / "proof.json")
    assert not list(tmp_path.iterdir())
