from collections import Counter

import pytest
from clutter import outcome

# In these, clutter could pass for agents.
HARD = 1130, 1257, 1697, 2270, 6347, 8511, 105788, 205523, 207304, 208098


@pytest.mark.long
def test_the_right_market_or_an_error_and_nine_in_ten_are_read(tmp_path):
    outcomes = {seed: outcome(seed, tmp_path) for seed in (*range(150), *HARD)}
    assert [seed for seed, found in outcomes.items() if found == "misread"] == []
    assert Counter(outcomes.values())["read"] >= 135
