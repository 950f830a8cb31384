"""What knows nothing of markets: errors, limits, compiling, processes and terminal text."""

from twosided.runtime.display import inert, number
from twosided.runtime.errors import MarketError, at_least, counted, one_of
from twosided.runtime.limits import refuse_above
from twosided.runtime.notes import GuessNote, Remark, guesses_in
from twosided.runtime.remedies import FileOption, Option
