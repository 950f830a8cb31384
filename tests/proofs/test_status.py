"""A status follows from costs and bounds alone."""

import pytest

from twosided import SolverError
from twosided.solving.status import GoalStanding, decide, is_proved

PROVED, OPEN, EXCLUDED = GoalStanding("a", 5, 5), GoalStanding("b", 5, 4), GoalStanding("c", 5, 6)


def test_a_cost_is_proved_within_its_tolerance():
    proofs = [is_proved(GoalStanding("a", 5, bound, 2, 1)) for bound in (None, 2, 3, 5, 6)]
    assert proofs == [False, False, True, True, True]
    assert not is_proved(PROVED._replace(bound_counts=False))
    assert GoalStanding.at_optimum("a") == GoalStanding("a", 0, 0)
    with pytest.raises(SolverError, match="excludes"):
        is_proved(GoalStanding("a", 5, 7, 2, 1))


def test_optimal_needs_a_proof_of_every_goal():
    assert decide([PROVED, PROVED]) == "optimal"
    for standings in ([], [OPEN], [PROVED, OPEN], [OPEN, PROVED]):
        assert decide(standings) == "feasible"


def test_infeasible_needs_a_proof():
    assert (decide(None), decide(None, True)) == ("unknown", "infeasible")


def test_a_proof_that_excludes_the_candidate_is_an_error():
    with pytest.raises(SolverError, match="excludes"):
        decide([OPEN, EXCLUDED])
    with pytest.raises(SolverError, match="infeasible"):
        decide([PROVED], True)
