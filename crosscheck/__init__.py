"""Runs the paths against each other and against brute force."""

from crosscheck.campaigns import Campaign, Finding, campaign
from crosscheck.checking import check, confirm
from crosscheck.exhaustive import brute_force
from crosscheck.methods import METHODS
from crosscheck.report import Report, Result, Verdict

__all__ = [
    "METHODS",
    "Campaign",
    "Finding",
    "Report",
    "Result",
    "Verdict",
    "brute_force",
    "campaign",
    "check",
    "confirm",
]
