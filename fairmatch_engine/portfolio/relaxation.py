"""The steps that first solve the task with stability set aside."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from fairmatch_engine.portfolio.runner import run_steps
from fairmatch_engine.portfolio.state import State
from fairmatch_engine.portfolio.steps import Heuristic, Step
from formulations.encodings.choice import TooLarge, pairs_form
from formulations.goals.plan import plan as goals_of
from formulations.neighbourhoods import improving
from twosided.matchings import Stability
from twosided.matchings.settling import settled
from twosided.solving import Clock, End, Ledger

SETTLING_SECONDS = 0.25  # at least, since the work before it is lost without it


@dataclass(frozen=True, kw_only=True)
class WithoutStability(Step):
    """Run a whole plan for the task without stability, take its bounds, and settle its matching.

    If the right side is indifferent, a blocking pair is a move to a free seat, which leaves nobody
    worse off. So the best matching is stable, unless rules or own numbers keep it from that move.
    """

    title = "settling the best matching"

    steps_for: Callable[[Ledger], list[Step]]

    def name(self, state: State) -> str:
        return self.title

    def has_nothing_to_gain(self, state: State) -> bool:
        return state.ledger.finished

    def run(self, state: State, clock: Clock) -> End:
        ledger = state.ledger
        watch = state.task.watch.silenced()
        task = replace(state.task, stability=Stability.NONE, clock=clock, watch=watch)
        relaxed = Ledger(task, ledger.pairs, goals_of(task, ledger.pairs))
        relaxed.offer(ledger.best)
        try:
            form = pairs_form(task, "pairs", ledger.pairs)
        except TooLarge:
            return End.DONE
        inner = State(relaxed, form, replace(state.given, stability=Stability.NONE), state.settings)
        inner.lottery = state.lottery  # a draw does not depend on the stability
        end = run_steps(self.steps_for(relaxed), inner)

        ledger.steps += [replace(s, name=f"{s.name}, stability aside") for s in relaxed.steps]
        ledger.take_proofs(relaxed)
        ledger.method = relaxed.method
        ledger.clock_took_part |= relaxed.clock_took_part
        state.solver_has_run |= inner.solver_has_run
        state.unstable = relaxed.best
        if relaxed.best is not None:
            ledger.offer(relaxed.best, on_a_par=True)
            closing = state.task.clock.part(1, at_least=SETTLING_SECONDS)
            ledger.offer(settled(task.market, relaxed.best, state.settings.seed, closing.is_up))
        return end


class RemoveBlockingPairs(Heuristic):
    """Solve neighbourhoods of the best unstable matching for the fewest blocking pairs."""

    title = "removing blocking pairs"
    method = "cpsat-neighbourhoods"

    def name(self, state: State) -> str:
        return self.title

    def has_nothing_to_gain(self, state: State) -> bool:
        return state.unstable is None or state.ledger.best is not None

    def work(self, state: State) -> Iterator[object]:
        task = replace(state.task, stability=Stability.ALMOST, watch=state.task.watch.silenced())
        almost = Ledger(task, state.ledger.pairs, goals_of(task, state.ledger.pairs))
        almost.offer(state.unstable)
        for _ in improving(almost, 0, state.settings):
            state.ledger.clock_took_part = True  # neighbourhoods are sized by the clock
            yield state.ledger.offer(almost.best)
