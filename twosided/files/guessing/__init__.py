"""Lists the layouts that might be meant, carries each out on a sample, and checks the outcome.

The steps, in order:

1. `frames` finds where a table may begin, and which way round it may stand.
2. `people` finds the columns that may name the agents. `non_agent_rows` sets other rows aside.
3. `proposers` has a proposer for each shape. Each yields `Candidate` values.
4. `parts` gives the remaining columns their parts, such as seats or e-mail addresses.
5. `trials` carries each candidate out on a sample, and runs the named `checks` on what results.
6. `search` pairs the two sides' trials up as guesses, and `conventions` puts those in order.

Where a file could mean two things, both are listed, as two answers to one *question*. The question
lapses if they give the same market. A candidate that fails a check gets a *doubt*, and is never
taken unasked.
"""
