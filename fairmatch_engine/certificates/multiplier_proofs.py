"""Proofs for markets without a rotation poset, by the multipliers of a relaxation."""

from fairmatch_engine.certificates.proof import Proof
from twosided import Matching
from twosided.solving import Task


def prove_by_multipliers(task: Task, matching: Matching) -> Proof:
    """Give no multipliers, so that the certificate proves stability and the evident bounds."""
    return Proof({}, optimal=False)
