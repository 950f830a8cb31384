"""From files to a market, and from a result to files. `reading.read` wires the stages together.

containers/  bytes to tables of text          shapes/   how a table can hold lists, one to a file
whole/       formats that need no layout      layout/   which column plays which part, as a value
guessing/    lists and checks layouts         tables/   carries a layout out, and never guesses
readings.py  carries them out, or asks        output/   results
"""
