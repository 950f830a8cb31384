"""What every solver is asked and gives back, and what each method takes."""

from twosided.solving.clock import Clock
from twosided.solving.conditions import Conditions
from twosided.solving.goals import Goal
from twosided.solving.methods import takes
from twosided.solving.search_state import End, SearchState
from twosided.solving.solution import Solution
from twosided.solving.task import Task
