"""Each family of rows for rules and for stability is broken, and the crosscheck must notice."""

import shlex
from dataclasses import replace

import pytest
from commands import run

import crosscheck
from formulations.encodings import rules as rule_rows
from formulations.encodings.pairs import PairsEncoding
from formulations.encodings.projects import ProjectsEncoding
from twosided import Apart, Quota


def altered_quota(kind, change):
    def plant(patch):
        rows = rule_rows._quota

        def wrong(encoding, rule):
            rows(encoding, change(rule) if isinstance(rule.given, kind) else rule)

        patch.setattr(rule_rows, "_quota", wrong)

    return plant


def read_as(asked, taken):
    def plant(patch):
        made = PairsEncoding.__init__

        def wrong(self, market, pairs, stability, backend):
            made(self, market, pairs, taken if stability == asked else stability, backend)

        patch.setattr(PairsEncoding, "__init__", wrong)

    return plant


FAULTS = {
    "at most": altered_quota(Quota, lambda rule: replace(rule, most=rule.most + 1)),
    "at least": altered_quota(Quota, lambda rule: replace(rule, least=0)),
    "apart": altered_quota(Apart, lambda rule: replace(rule, most=0)),
    "together": lambda patch: patch.setattr(rule_rows, "_together", lambda *given: None),
    "closed": lambda patch: patch.setattr(ProjectsEncoding, "is_closed", PairsEncoding.is_closed),
    "strong": read_as("strong", "super"),
    "super": read_as("super", "strong"),
    "almost": lambda patch: patch.setattr(
        PairsEncoding, "_no_block", lambda self, p, reasons, n: self.backend.add(reasons >= n)
    ),
    "none": read_as("none", "weak"),
}


@pytest.mark.parametrize("fault", FAULTS)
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
