from itertools import product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from combinatorial.search.minimax import _least_gap


@given(st.integers(-150, 20), st.lists(st.integers(0, 30), max_size=6), st.integers(1, 4))
def test_the_least_gap_against_every_subset(start, steps, unit):
    steps = [step * unit for step in steps]
    sums = map(sum, product(*([0, step] for step in steps)))
    assert _least_gap(start, np.array(steps, np.int64)) == min(abs(start + each) for each in sums)
