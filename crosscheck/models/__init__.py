"""The campaign scope `models`: scripts that extend a `Model`, held against a brute force.

| File | Job |
|---|---|
| `numbers.py` | Writes a fraction in one of the ways in which users write numbers |
| `expressions.py` | Draws expressions, each as Python source and as an exact function |
| `scripts.py` | A script as a value: its source, its optimum by brute force, its simplifications |
| `drawing.py` | Draws a market and its scripts |
| `checking.py` | Runs a script on both solvers, and judges the answers |

Only `checking.py` touches `formulations`. What a script means is worked out without it.
"""
