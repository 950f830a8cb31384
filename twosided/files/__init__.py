"""From files to a market, and from a result to files. `reading.read` wires the stages together.

The folders, in the order in which a table passes through them:

    containers/  bytes to tables of text
    cells/       what one cell or heading says
    whole/       formats that hold a whole market, and so need no layout
    layout/      which column plays which part, as a value
    guessing/    lists the layouts that might be meant, and checks each
    shapes/      how a table can hold lists, one way to a file
    tables/      carries a layout out, and never guesses
    drafts/      matches the names, and makes the market
    certainty/   says whether a reading is sure, and else what it guesses
    choosing/    carries the plans out, and takes one reading or asks
    interview/   asks what each column is for, and makes a layout of the answers

`optional_columns.py` has a row for each optional column, on which all these stages draw.
`output/` writes results, and `results/` reads them back. `templates/` writes workbooks to fill in.
"""
