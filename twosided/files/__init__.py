"""From files to a market, and from a result to files. `reading.read` wires the stages together.

containers/  bytes to tables of text          shapes/   how a table can hold lists, one to a file
whole/       formats that need no layout      layout/   which column plays which part, as a value
guessing/    proposes a layout, or asks       tables/   carries a layout out, and never guesses
draft.py     resolves names into a market     output/   results
"""
