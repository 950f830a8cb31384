"""Size alone never changes how a file is read."""

import pytest
from sizes import IDS, Kind, outcome, outcomes


@pytest.mark.long
@pytest.mark.parametrize("seed", range(16))
def test_a_large_file_is_read_as_a_small_one_is(seed, tmp_path):
    assert outcomes(seed, tmp_path) in (("read", "read"), ("asked", "asked"))


@pytest.mark.long
@pytest.mark.parametrize("ids", IDS)
@pytest.mark.parametrize("size", [(4, 3), (60, 50), (1126, 57), (310, 299)])
def test_two_grids_that_stand_the_same_way_round(ids, size, tmp_path):
    assert outcome(Kind("grid", "grid-by-column", ids, 0), *size, tmp_path) == "read"


def test_ranks_are_judged_on_all_of_an_agents_rows(tmp_path):
    assert outcome(Kind("grid-by-column", "long", "named", 23), 900, 12, tmp_path) == "read"
