"""Read files with someone at hand, who is asked one question at a time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from twosided.files.choosing.options import Arguments
from twosided.files.choosing.planning import Plan
from twosided.files.choosing.questions import Answer, MissingScale, Question
from twosided.files.choosing.readings import Reading, Readings, telling_lines
from twosided.markets import Market
from twosided.runtime import MarketError

MOST_CHOICES = 6


class Person(Protocol):
    """Whoever answers. Either method returns None if they would rather stop."""

    def choose(self, question: str, choices: Sequence[str]) -> int | None:
        """Return the index of one of the choices."""

    def order(self, question: str, words: Sequence[str]) -> list[int] | None:
        """Return the indices of the words, best first. One may be left out, to mean "never"."""


def read_by_asking(arguments: Arguments, person: Person) -> tuple[Market, Arguments]:
    """Ask until one market is left. Return it, and the arguments that give it with no question."""
    given: set[Question] = set()  # the questions that an option has answered
    while True:
        readings = Readings(arguments)
        try:
            return readings.chosen().market, arguments
        except MarketError:
            answered = None if arguments.reading else _next_arguments(readings, person, given)
            if answered is None:
                raise
            arguments = answered


def _next_arguments(readings: Readings, person: Person, given: set[Question]) -> Arguments | None:
    """Ask the next question. Return the arguments with its answer, or None if there is none."""
    arguments = readings.arguments
    outcomes = [readings.outcome(plan) for plan in readings.likeliest]
    missing = [outcome for outcome in outcomes if isinstance(outcome, MissingScale)]
    if missing and len(missing) == len(outcomes):
        return _with_scale(arguments, missing[0], person)
    for question, answers in _open_questions(readings, readings.likeliest):
        if question not in given and all(answer.options for answer in answers):
            given.add(question)
            answer = _answer(question, answers, person)
            return None if answer is None else arguments.answered(answer)
    try:
        reading = _narrowed(readings, person)
    except MissingScale as error:
        return _with_scale(arguments, error, person)
    if reading is None:
        return None
    numbers = (n for n, each in enumerate(readings.numbered(), 1) if each.is_same(reading))
    number = next(numbers, None)
    return None if number is None else replace(arguments, reading=number)


def _with_scale(arguments: Arguments, missing: MissingScale, person: Person) -> Arguments | None:
    words = missing.words
    order = person.order(f"{missing.where} holds words, and nothing says their order", words)
    if order is None:
        return None
    earlier = arguments.scale or ()  # another table's
    earlier = earlier.split(",") if isinstance(earlier, str) else earlier
    arguments = replace(arguments, scale=(*earlier, *(words[at] for at in order)))
    left_out = [word for at, word in enumerate(words) if at not in order]
    return replace(arguments, unacceptable=left_out[0]) if left_out else arguments


def _open_questions(
    readings: Readings, plans: Sequence[Plan]
) -> list[tuple[Question, list[Answer]]]:
    """Return the open questions that all these plans answer, each with its answers."""
    return [
        (question, list(answers))
        for question, answers in readings.open_questions(plans).items()
        if sum(map(len, answers.values())) == len(plans)
    ]


def _answer(question: Question, answers: list[Answer], person: Person) -> Answer | None:
    text = str(question._replace(advice=""))
    at = person.choose(text, [answer.label for answer in answers])
    return None if at is None else answers[at]


def _narrowed(readings: Readings, person: Person) -> Reading | None:
    """Ask the questions that no option answers, and then let the person pick among the rest."""
    plans = readings.likeliest
    asked = False
    while questions := _open_questions(readings, plans):
        question, answers = questions[0]
        answer = _answer(question, answers, person)
        if answer is None:
            return None
        asked = True
        plans = [plan for plan in plans if answer in plan.answers]
    remaining: list[Reading] = []
    for outcome in map(readings.outcome, plans):
        if isinstance(outcome, Reading) and not any(map(outcome.is_same, remaining)):
            remaining.append(outcome)
    if plans and not remaining:  # the files have an error, which no answer mends
        error = readings.outcome(plans[0])
        if asked and isinstance(error, MarketError):
            raise error
        return None
    if asked and len(remaining) == 1:
        return remaining[0]
    return _picked(readings, remaining, person)


def _picked(readings: Readings, remaining: list[Reading], person: Person) -> Reading | None:
    """Show how the remaining readings differ, or the doubtful ones if none passes every check."""
    if len(remaining) > 1:
        question = readings.question_between(remaining[0].plan, remaining[1].plan)
        text = str(question._replace(advice=""))
    else:
        remaining = readings.offered(MOST_CHOICES)
        if not remaining:
            return None
        plan = remaining[0].plan
        reasons = [*(doubt.text for doubt in plan.doubts), *(str(a.question) for a in plan.answers)]
        text = reasons[0] if reasons else "the files can be read in several ways"
    remaining = remaining[:MOST_CHOICES]
    at = person.choose(text, ["\n".join(lines) for lines in telling_lines(remaining)])
    return None if at is None else remaining[at]
