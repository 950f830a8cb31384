"""Lists the layouts that might be meant, carries each out on a sample, and checks the outcome.

frames -> people -> ways (lists, grids, parts) -> trials -> search. Where the file could mean two
things, both are listed with one *question*, which lapses if they give the same market. An outcome
that fails a check gets a *doubt*: it is offered, but never taken unasked.
"""
