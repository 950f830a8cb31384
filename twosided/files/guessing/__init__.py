"""Lists the layouts that might be meant, carries each out on a sample, and checks the outcome.

The steps, in order:

1. `frames` finds where a table may begin, and which way round it may stand.
2. `people` finds the columns that may name the agents. `non_agent_rows` sets other rows aside.
3. `proposers` has a proposer for each shape. Each yields `Candidate` values.
4. `parts` gives the remaining columns their parts, such as seats or e-mail addresses.
5. `trials` carries each candidate out on a sample. `checks` and `odd_entries` judge what results.
6. `search` pairs the two sides' trials up as guesses, and `conventions` puts those in order.

The terms:

frame       One way to cut a header and rows out of a file.
turned      Read with rows and columns exchanged, so that each column is an agent.
lone table  The left side's table, when the right side has none.
others      The names of the side that a table's lists choose from.
mark        Punctuation that stands between names or around one.
candidate   One way to read one side's table. It becomes a section of a layout.
firm        Said of lists that the headings or the other side's names confirm.
trial       A candidate that could be carried out on the sample.
guess       A trial for each side that has a table. It becomes a layout.
question    Where a file could mean two things, both are listed, as two answers to one question.
            The question lapses if they give the same market.
doubt       A failed check. A candidate with a doubt is never taken without a question.
"""
