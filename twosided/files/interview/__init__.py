"""Make a layout by asking a person what each column is for.

`rounds.interview` is the way in. For each table it asks which cells hold it (`extent`), what its
columns are for (`purposes`), and what those answers leave open (`details`). It then shows the
result, and saves the layout (`saving`). `prompts` holds the kinds of question.
"""
