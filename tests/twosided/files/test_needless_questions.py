"""Files that only look odd are read without a question, and their doubtful twins still ask."""

import pytest

from twosided import MarketError, read

FORM = "Name,Choice 1,Choice 2\nAnn,Kelp,Reed\nBo,Reed,Moss\nCy,Moss,Kelp\n"
LISTS = "Ann Kelp Reed\nBo Reed Moss\nCy Moss Kelp\n"
MEANT = {"Ann": ["Kelp", "Reed"], "Bo": ["Reed", "Moss"], "Cy": ["Moss", "Kelp"]}
TITLE = "Under the old stone bridge with the wardens"


def test_a_long_name_amid_a_list_of_names_is_an_agent(save):
    names = save("right.csv", "Activity\nKelp\nClimb to the Top\nReed\nMoss\n")
    market = read(save("left.csv", FORM), names)
    assert set(market.right.names) == {"Kelp", "Climb to the Top", "Reed", "Moss"}


def test_a_long_name_below_a_list_of_names_may_be_a_note(save):
    names = save("right.csv", "Activity\nKelp\nReed\nMoss\nAsk at the desk\n")
    with pytest.raises(MarketError, match="might be no agent"):
        read(save("left.csv", FORM), names)


def test_a_long_title_with_choices_after_it_is_a_choice(save):
    market = read(save("left.csv", f"{FORM}Di,{TITLE},Kelp\n"))
    assert market.to_lists()[0] == MEANT | {"Di": [TITLE, "Kelp"]}


def test_a_long_text_that_ends_a_list_may_be_a_remark(save):
    with pytest.raises(MarketError, match="unlike the other choices"):
        read(save("left.csv", f"{FORM}Di,Kelp,{TITLE}\n"))


def test_a_column_of_flags_does_not_name_a_pupil_called_true(save):
    trips = save("right.csv", "Trip,Seats,Lunch\nKelp,2,true\nReed,2,true\nMoss,2,false\n")
    market = read(save("left.csv", f"{FORM}True,Kelp,Moss\n"), trips)
    assert market.to_lists()[0] == MEANT | {"True": ["Kelp", "Moss"]}


@pytest.mark.parametrize("top", ["# typed up after the second meeting", "# Choice1 Choice2"])
def test_lists_below_a_comment_or_a_header_that_begins_with_a_hash(top, save):
    assert read(save("left.txt", f"{top}\n{LISTS}")).to_lists()[0] == MEANT
