"""Roommates who rate each other in words."""

import pytest

from twosided import MarketError
from twosided.files.roommates import read_group


def test_a_number_on_the_diagonal_of_a_grid_of_words(save):
    rows = ["Name,Al,Bo,Cy,Di", "Al,-1,gern,geht,geht", "Bo,geht,-1,gern,geht"]
    rows += ["Cy,gern,geht,-1,gern", "Di,gern,gern,geht,-1"]
    grid = save("a.csv", "\n".join(rows))
    with pytest.raises(MarketError, match="--scale"):
        read_group(grid)
    group = read_group(grid, scale="gern,geht")
    # Bo is agent 1. Cy, agent 2, is his one first choice.
    assert [choice for choice, rank in group.left.ranking(1) if rank == 0] == [2]
