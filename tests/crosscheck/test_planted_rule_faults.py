"""Each family of rows for rules and for stability is broken, and the crosscheck must notice."""

import shlex
from dataclasses import replace

import pytest
from commands import run

import crosscheck
from formulations.encodings import rules as rule_rows
from formulations.encodings.families.minimums import Minimums
from formulations.encodings.pairs import PairsEncoding
from twosided import Apart, Quota, Together
from twosided.matchings import Stability


def misstated(kind, change):
    """The models get `change(rule)`, by name, for each rule of this kind. None leaves it out."""

    def plant(patch):
        constrain = rule_rows.constrain

        def wrong(rule, encoding):
            stated = change(rule) if isinstance(rule, kind) else rule
            if stated is not None:
                constrain(stated.on(encoding.market), encoding)

        patch.setattr(rule_rows, "constrain", wrong)

    return plant


def read_as(asked, taken):
    def plant(patch):
        made = PairsEncoding.__init__

        def wrong(self, market, pairs, stability, backend, **options):
            read = Stability(taken) if stability == asked else stability
            made(self, market, pairs, read, backend, **options)

        patch.setattr(PairsEncoding, "__init__", wrong)

    return plant


FAULTS = {
    "at most": misstated(Quota, lambda rule: replace(rule, at_most=rule.limits[1] + 2)),
    "at least": misstated(Quota, lambda rule: replace(rule, at_least=0)),
    "apart": misstated(Apart, lambda rule: Quota(rule.group, at_most=0)),
    "together": misstated(Together, lambda rule: None),
    "closed": lambda patch: patch.setattr(Minimums, "is_closed", lambda self, right: None),
    "strong": read_as("strong", "super"),
    "super": read_as("super", "strong"),
    "almost": lambda patch: patch.setattr(
        PairsEncoding, "_no_block", lambda self, p, reasons, n: self.backend.add(reasons >= n)
    ),
    "none": read_as("none", "weak"),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.long
def test_it_is_caught_and_replayed(fault, tmp_path):
    options = {"scope": "rules", "methods": ["cpsat-pairs", "brute-force"], "objectives": ["nash"]}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("crosscheck.campaigns.SHRINK_SECONDS", 0.3)
        patch.setattr("crosscheck.campaigns.MAX_FINDINGS", 1)
        FAULTS[fault](patch)
        tries = (
            crosscheck.campaign(10, s, workers=1, folder=tmp_path, **options) for s in range(40)
        )
        (finding,) = next(each.findings for each in tries if each.findings)
        replay = shlex.split(finding.command)[1:]
        assert run(*replay).status == 1
    assert run(*replay).status == 0
