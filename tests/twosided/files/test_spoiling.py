from collections import Counter

import pytest
from spoiling import outcome

# In these, a change could pass for data.
HARD = 195, 246, 282, 614, 644, 992, 1115, 1918, 2487, 2640, 2650, 2656, 3067, 3334, 3490, 3612
HARD += 10107, 10110, 12226, 12789, 13167, 13969, 16347, 18129, 18521, 18656, 20133, 21408
HARD += 25281, 26467, 27995, 30061, 30088, 30120, 33051, 35802, 36801, 38702, 39479
HARD += 40748, 41697, 44321, 44874, 45613, 46912, 48811, 49354, 55984


@pytest.mark.long
def test_a_spoiled_file_is_read_or_offered_and_never_misread(tmp_path):
    outcomes = {seed: outcome(seed, tmp_path) for seed in (*range(150), *HARD)}
    assert [seed for seed, (_, found) in outcomes.items() if found == "misread"] == []
    drawn = map(outcomes.get, range(150))  # the hard ones were picked for needing a question
    single = Counter(found for changes, found in drawn if changes == 1)
    assert single["read"] >= 0.88 * single.total()
    assert [found for _, found in outcomes.values()].count("refused") <= 5


def test_a_row_that_might_hold_the_names_stops_the_run(tmp_path):
    assert {outcome(seed, tmp_path)[1] for seed in (53499, 54478, 70463)} <= {"offered", "refused"}
