"""Whatever is done to a certificate, brute force confirms all that the checker accepts."""

import copy
import json
import random
from collections import Counter
from itertools import permutations

import pytest
from certificate_oracle import (
    OBJECTIVES,
    allowed_matchings,
    certificate_data,
    confirm,
    featured_market,
    market_of,
    objectives_in,
    pairs_in,
    solved,
    written,
)
from certified import checked
from forgeries import by_hand, seated_market, verdicts

import fairmatch


def outcome(data):
    """Check a certificate, and confirm it if it is accepted. Return a word for what happened."""
    return confirmed(data, *checked(data))


def confirmed(data, status, output):
    if status != 0:
        assert status in (1, 2)
        return "refused"
    try:
        confirm(data, output)
    except Exception as fault:
        fault.add_note(f"{data}\n{output}")
        raise
    return "optimal" if "The matching is optimal" in output else "bounded"


def question(rng, market):
    """Draw a chain and rules. Return a certificate with no proof for each allowed matching."""
    definitions, _ = solved(json.dumps(market))
    pairs = [
        [left, written(right)]
        for left in definitions.left
        for right in definitions.acceptable(left)
    ]
    names = rng.sample(OBJECTIVES, rng.choice([1, 2, 2, 3]))
    data = certificate_data(market, [], ",".join(names))
    for key in ("require", "forbid"):
        if pairs and rng.random() < 0.25:
            left, right = rng.choice(pairs)
            data[key] = [[rng.choice([left, left, None]), right]]
    if "cost" in names:
        rows = [[*pair, rng.randint(-9, 9)] for pair in pairs if rng.random() < 0.4]
        data["costs"] = [{"decimals": 1, "default": 1, "pairs": rows}]
    return [
        data | {"pairs": [[left, written(right)] for left, right in matching]}
        for matching in allowed_matchings(data)
    ]


def honest_certificates(rng):
    """Certify each allowed matching of a market with strict lists that has several."""
    certificates = []
    while len(certificates) < 2:
        certificates = question(rng, seated_market(rng))
    return [
        fairmatch.certify(
            market_of(data["market"]),
            pairs_in(data["pairs"]),
            objectives_in(data),
            require=pairs_in(data["require"]),
            forbid=pairs_in(data["forbid"]),
        ).to_dict()
        for data in certificates
    ]


def places_in(value, path=()):
    """Yield the path to each value inside some JSON, with the value."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key), value[key]
            yield from places_in(value[key], (*path, key))


def replacements(rng, value, names):
    """List some values that might stand in the place of this one."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int):
        return [value + 1, value - 1, -value, 0, 2 * value]
    if isinstance(value, list) and value:
        return [
            value[::-1],
            rng.sample(value, len(value)),
            [*value, value[0]],
            [value[:2], *value[2:]],
        ]
    if isinstance(value, str) and "/" in value:
        above, below = map(int, value.split("/"))
        return [f"{below}/{above}", f"{above + 1}/{below}", f"{above}/{below + 1}", "1/1"]
    if isinstance(value, str):
        return rng.sample(OBJECTIVES if value in OBJECTIVES else names, 3)
    return [None, [], {}]


def single_changes(rng, data):
    """Yield copies in which each value in turn is replaced, and is dropped or given a new key."""
    names = sorted({*data["market"]["left"], *"WXYZ"})
    for (*route, key), value in places_in(data):
        for change in ("replace", rng.choice(["drop", "rename"])):
            forged = json.loads(json.dumps(data))
            parent = forged
            for step in route:
                parent = parent[step]
            if change == "replace":
                parent[key] = rng.choice(replacements(rng, value, names))
            elif change == "rename" and isinstance(parent, dict):
                parent[rng.choice([*parent, *names])] = parent.pop(key)
            else:
                del parent[key]
            yield forged


def random_tree(rng, questions, leaf, depth=2):
    """Draw a tree of cases, which now and then lacks a branch."""
    if not (depth and questions and rng.random() < 0.4):
        return leaf()
    answers = rng.sample(["yes", "no"], 1 if rng.random() < 0.05 else 2)
    branches = {answer: random_tree(rng, questions, leaf, depth - 1) for answer in answers}
    return {"branch": rng.choice(questions)} | branches


def amount(rng, key, least, most):
    """Draw a number from a range. For Nash it is a fraction, with 1 in the place of 0."""
    number = rng.randint(least, most)
    if not key.endswith("nash"):
        return number
    return f"{4 + number}/4" if number >= 0 else f"4/{4 - number}"


def goal_keys(data):
    """List the keys of the evidence for the objectives, in the order in which it is used."""
    keys = []
    for position, name in enumerate(data["objective"], 1):
        if name.endswith(("maximal", "generous")):
            keys += [f"{position} {name} {rank}" for rank in range(5)]
        else:
            keys.append(f"{position} {name}")
    return keys


def forged_rotation_proof(rng, data):
    """Forge a proof from an honest one, with random flows, trees and bounds, and perhaps a lie."""
    proof = copy.deepcopy(data["proof"])
    rotations = list(range(len(proof["rotations"])))
    any_ends = [list(ends) for ends in permutations(rotations, 2)]
    lie = rng.choice(["witness", "no edge", "negative", "left out", "no flow", None, None, None])
    if lie == "witness" and any_ends:
        proof["edges"].append([*rng.choice(any_ends), rng.choice("abcde"), rng.choice("WXYZ")])
    if lie == "left out":
        return {"rotations": proof["rotations"][:-1]}
    edges = any_ends if lie == "no edge" else [edge[:2] for edge in proof["edges"]]
    least, most = {"negative": (-3, 1), "no flow": (0, 0)}.get(lie, (0, 3))
    for key in goal_keys(data):

        def leaf(key=key):
            return {
                "flow": [[*ends, amount(rng, key, least, most)] for ends in edges],
                "shares": [rng.randint(least, 3), rng.randint(0, 3)],
                "modulus": rng.randint(1, 12),
                "bound": rng.randint(0, 4),
            }

        if key.endswith(("sex-equal", "balanced")):
            proof["evidence"][key] = random_tree(rng, rotations, leaf)
        elif rng.random() < 0.6:
            proof["evidence"][key] = leaf()
    return proof


def random_multipliers(rng, data, key, held_keys):
    """Draw a tree of multipliers for one goal. Now and then a limit's multiplier is negative."""
    market = data["market"]
    limits = [["supervisor", name] for name in market.get("supervisors", [])]
    limits += [["required", number] for number in range(len(data["require"]))]
    for left in market["left"]:
        limits += [["slot", "am", left], ["agent", "X", left]] if "slots" in market else []
        limits += [["clash", 0, left]] if "clashes" in market else []

    def some(items):
        return [item for item in items if rng.random() < 0.35]

    def leaf():
        least = -2 if rng.random() < 0.05 else 0
        return {
            "scale": rng.choice([1, 1, 2]),
            "goals": {held: amount(rng, key, -1, 4) for held in some(held_keys)},
            "limits": [[limit, amount(rng, key, least, 2)] for limit in some(limits)],
            "left": {left: amount(rng, key, -2, 2) for left in some(market["left"])},
        }

    rights = [["X", "am"], "Z"] if "slots" in market else list("XYZ")
    return random_tree(rng, rights, leaf) | {"bound": rng.randint(0, 2)}


def search_for_multipliers(rng, data, outcomes):
    """Return the certificate with the best of some random multipliers for each goal in turn."""
    goals = ["size", *(["spread"] if "places" in data["market"] else []), *goal_keys(data)]
    evidence = {}
    data = data | {"proof": {"evidence": evidence}}
    for position, key in enumerate(goals):
        held_keys = [
            held for held in goals[:position] if held in ("size", "spread", "1 egalitarian")
        ]
        kept = {}
        most_proved = checked(data)[1].count("Proved")
        for _ in range(6):
            evidence[key] = random_multipliers(rng, data, key, held_keys)
            status, output = checked(data)
            outcomes[confirmed(data, status, output)] += 1
            if status == 0 and output.count("Proved") >= most_proved:
                kept = evidence[key]
                most_proved = output.count("Proved")
        evidence[key] = kept
    return data


@pytest.mark.long
def test_any_one_change_to_a_proof_by_rotations():
    outcomes = Counter()
    for seed in range(5):
        rng = random.Random(seed)
        certificates = sorted(honest_certificates(rng), key=lambda data: data["optimal"])
        for honest in (certificates[0], certificates[-1]):
            assert outcome(honest) != "refused"
            outcomes.update(map(outcome, single_changes(rng, honest)))
    assert min(outcomes[word] for word in ("refused", "bounded", "optimal")) > 50, outcomes


def test_any_one_change_to_a_proof_derived_by_hand():
    rng = random.Random(0)
    outcomes = Counter()
    for certificate, status, words in by_hand():
        if status == 0 and "999" not in words:  # fairmatch's own costs have too few digits for that
            outcomes.update(map(outcome, single_changes(rng, certificate)))
    assert min(outcomes[word] for word in ("refused", "bounded", "optimal")) > 10, outcomes


@pytest.mark.long
def test_each_matching_with_its_own_proof_with_the_others_and_with_forged_ones():
    outcomes = Counter()
    for seed in range(100, 135):
        rng = random.Random(seed)
        certificates = honest_certificates(rng)
        for data in certificates:
            proofs = [other["proof"] for other in certificates]
            proofs += [forged_rotation_proof(rng, rng.choice(certificates)) for _ in range(8)]
            for proof in proofs:
                word = outcome(data | {"proof": proof, "optimal": False})
                status, _ = checked(data | {"proof": proof, "optimal": True})
                assert (status == 0) == (word == "optimal")
                outcomes[word] += 1
    assert min(outcomes[word] for word in ("refused", "bounded", "optimal")) > 100, outcomes


@pytest.mark.long
def test_any_multipliers_give_true_bounds_and_so_does_any_one_change_to_them():
    outcomes = Counter()
    for seed in range(40):
        rng = random.Random(seed)
        certificates = question(rng, featured_market(rng))
        if not certificates:
            continue
        largest = max(certificates, key=lambda data: (len(data["pairs"]), rng.random()))
        data = search_for_multipliers(rng, largest, outcomes)
        outcomes.update(outcome(other | {"proof": data["proof"]}) for other in certificates[:6])
        if seed % 14 == 0:
            outcomes.update(map(outcome, single_changes(rng, data)))
    assert min(outcomes[word] for word in ("refused", "bounded", "optimal")) > 20, outcomes


@pytest.mark.long
def test_validity_and_stability_are_those_of_the_definitions():
    seen = Counter()
    for seed in range(100, 150):
        for forgery in verdicts(featured_market(random.Random(seed))):
            status, output = checked(forgery.text)
            assert status == forgery.status, (forgery, output)
            assert forgery.words in output, (forgery, output)
            assert ("would rather" in output) == ("would rather" in forgery.words)
            seen[forgery.words] += 1
    assert len(seen) == 3
