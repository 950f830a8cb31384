"""A bad file gets exit 1 or 2 and a plain line, and the checker needs only Python."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from certificate_oracle import certificate_data
from certified import checked
from forgeries import MIDDLE, SIZE, TOP, latin, rivals

from crosscheck import check_certificate

HONEST = json.dumps(latin(MIDDLE, "nash", optimal=True))
LONG_FRACTION = f"{'7' * 90_000}/{'3' * 89_999}1"


def names(count):
    return [f"n{number}" for number in range(count)]


def full_tree(depth, question, leaf):
    tree = leaf
    for _ in range(depth):
        tree = {"branch": question, "yes": tree, "no": tree}
    return tree


def crowd(count, **market):
    """Return a market in which everyone wants X, and the matching in which all have it."""
    market = {"left": {name: ["X"] for name in names(count)}, "capacities": count} | market
    return market, [(name, "X") for name in names(count)]


def nash_for_a_crowd(leaf):
    supervisors = {"S": {"projects": ["X"], "capacity": 300}}
    proof = {"evidence": {"1 nash": leaf}}
    return certificate_data(*crowd(300, supervisors=supervisors), "nash", proof)


def large_moduli():
    """Each of 100 rotations swaps two partners, and each leaf asks for the largest modulus."""
    market = {"left": {}, "right": {}}
    for a, b in zip(names(200)[::2], names(200)[1::2], strict=True):
        market["left"] |= {a: [a, b], b: [b, a]}
        market["right"] |= {a: [b, a], b: [a, b]}
    tree = {"modulus": 2**20}
    for rotation in range(10):
        tree = {"branch": rotation, "yes": tree, "no": tree}
    proof = {"rotations": list(market["left"].values())[::2], "evidence": {"1 sex-equal": tree}}
    return certificate_data(market, [(name, name) for name in names(200)], "sex-equal", proof)


def many_places():
    """One agent holds 1,500 partners, and one more that it prefers clashes with two of them."""
    rights = names(3000)
    market = {"left": {"a": rights}, "places": 3000, "clashes": [rights[:1501]]}
    market["clashes"].append([*rights[:1500], rights[-1]])
    return certificate_data(market, [("a", right) for right in rights[1500:]])


HUGE_WORK = {
    "a power": lambda: rivals(objective="nash", evidence=SIZE | {"1 nash": {"scale": 10**50}}),
    "long fractions": lambda: latin(TOP, "nash", {"1 nash": {"flow": [[0, 1, LONG_FRACTION]] * 9}}),
    "comparisons": lambda: nash_for_a_crowd({"limits": [[["supervisor", "S"], LONG_FRACTION]]}),
    "a tree of products": lambda: nash_for_a_crowd(full_tree(10, "X", {})),
    "a tree of sums": lambda: certificate_data(
        *crowd(300), proof={"evidence": {"size": full_tree(11, "X", {})}}
    ),
    "moduli": large_moduli,
    "slots": lambda: certificate_data(*crowd(5000, slots={"X": names(5000)})),
    "slots that nobody lists": lambda: certificate_data(
        {
            "left": {name: [] for name in names(20_000)},
            "right": {"X": names(20_000)},
            "slots": {"X": names(20_000)},
        },
        [],
        proof={"rotations": []},
    ),
    "clashes": lambda: rivals({"slots": {"X": names(3000)}, "clashes": [["X", "Y"]] * 3000}),
    "rules": lambda: certificate_data(*crowd(2000), forbid=[[None, "X"]] * 5000),
    "places": many_places,
    "a chain": lambda: certificate_data(*crowd(300), ",".join(["egalitarian"] * 3000)),
}


@pytest.mark.parametrize("name", HUGE_WORK)
def test_a_small_file_that_asks_for_huge_work(name, monkeypatch):
    """A fiftieth of the usual allowance keeps the test short."""
    monkeypatch.setattr(check_certificate, "BASIC_STEPS", check_certificate.BASIC_STEPS // 50)
    monkeypatch.setattr(check_certificate, "STEPS_PER_BYTE", check_certificate.STEPS_PER_BYTE / 50)
    status, output = checked(HUGE_WORK[name]())
    assert status in (1, 2)
    assert "far more work" in output


def test_huge_seats_and_places_ask_for_no_work():
    market = {"left": {"a": ["X"]}, "right": {"X": ["a"]}, "capacities": 10**100}
    assert checked(certificate_data(market, [("a", "X")], proof={"rotations": []}))[0] == 0
    assert checked(certificate_data(market | {"places": 10**100}, [("a", "X")]))[0] == 0


MALFORMED = {
    "empty": b"",
    "binary": bytes(range(256)),
    "UTF-16": HONEST.encode("utf-16"),
    "null": "null",
    "deep lists": "[" * 200_000 + "]" * 200_000,
    "deep objects": '{"yes":' * 200_000,
    "a long number": HONEST.replace('"format": 1', f'"format": {"9" * 10**6}'),
    "not a number": HONEST.replace('"format": 1', '"format": NaN'),
    "two files": HONEST + HONEST,
}


@pytest.mark.parametrize("name", MALFORMED)
def test_a_file_that_is_no_certificate(name):
    status, output = checked(MALFORMED[name])
    assert status == 2
    assert output.startswith("This is no certificate")
    assert len(output) < 200


def test_a_file_cut_short_anywhere():
    assert {checked(HONEST[:length])[0] for length in range(len(HONEST))} == {2}


def test_a_value_of_the_wrong_type_anywhere():
    def spoiled(value):
        yield from (None, True, 0.5, "x", [[]], {"x": {}})
        if isinstance(value, dict):
            for key, item in value.items():
                yield from (value | {key: wrong} for wrong in spoiled(item))
        if isinstance(value, list) and value:
            yield from ([wrong, *value[1:]] for wrong in spoiled(value[0]))

    leaf = {"flow": [[0, 1, 1]], "shares": [1, 1]}
    multipliers = {"scale": 1, "goals": {}, "left": {"a": 1}, "limits": [[["required", 0], 1]]}
    for data in (
        latin(TOP, "balanced", {"1 balanced": full_tree(1, 0, leaf)}, optimal=True),
        rivals(
            evidence={"size": full_tree(1, "X", multipliers)}, require=[["a", "X"]], optimal=True
        ),
    ):
        assert {checked(json.dumps(wrong))[0] for wrong in spoiled(data)} == {1, 2}


def test_an_absurdly_large_file_a_missing_one_and_a_folder(tmp_path, capsys):
    large = tmp_path / "large.json"
    with large.open("wb") as file:
        file.truncate(check_certificate.MAX_BYTES + 1)
    assert check_certificate.main([str(large)]) == 2
    assert "bytes" in capsys.readouterr().out
    large.unlink()
    for arguments in ([str(large)], [str(tmp_path)], []):
        assert check_certificate.main(arguments) == 2


@pytest.mark.parametrize(
    "name",
    ["\x1b[2J\x9b\x7f", "\nThe matching is optimal", "\u202e\ud800", "x" * 1000],
    ids=range(4),
)
def test_names_stay_text(name):
    for data in (
        rivals({name: 1}),
        rivals(objective=name),
        rivals(pairs=[(name, "X")]),
        certificate_data({"left": {name: [name]}}, []),
        rivals(evidence={"size": {"limits": [[[name], 1]]}}),
    ):
        status, output = checked(data)
        assert status in (1, 2)
        for line in output.split("\n"):
            assert line.isascii()
            assert line.isprintable()
            assert len(line) < 300
            assert not line.startswith("The matching is optimal")


def test_it_is_python_3_11_and_imports_only_the_standard_library():
    source = Path(check_certificate.__file__).read_text(encoding="utf-8")
    modules = set()
    for node in ast.walk(ast.parse(source, feature_version=(3, 11))):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        if isinstance(node, ast.ImportFrom):
            modules.add(node.module)
    assert "json" in modules
    assert {module.split(".")[0] for module in modules} <= sys.stdlib_module_names


def test_a_copy_runs_alone_in_another_folder(tmp_path):
    shutil.copy(check_certificate.__file__, tmp_path / "check.py")
    false_claim = json.dumps(latin(TOP, "nash", optimal=True))
    for status, text in enumerate([HONEST, false_claim, MALFORMED["deep lists"]]):
        (tmp_path / "proof.json").write_text(text, encoding="utf-8")
        command = [sys.executable, "-I", "-S", "check.py", "proof.json"]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert (result.returncode, result.stderr) == (status, "")
        assert ("The matching is optimal" in result.stdout) == (status == 0)
