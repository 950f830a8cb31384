"""What every solver is asked and gives back, and what each method takes."""

from twosided.solving.ledger import End, Goal, Ledger
from twosided.solving.methods import takes
from twosided.solving.solution import Solution
from twosided.solving.task import Clock, Task
