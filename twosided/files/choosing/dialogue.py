"""Read files with someone at hand, who is asked one question at a time."""

from collections.abc import Sequence
from dataclasses import replace

from twosided.files.choosing.options import Arguments
from twosided.files.choosing.planning import Plan
from twosided.files.choosing.questions import Answer, MissingScale, Person, Question, UnclearFiles
from twosided.files.choosing.readings import Reading, Readings, telling_lines
from twosided.files.interview.prompts import Stopped
from twosided.files.interview.proposal import is_layout_file
from twosided.files.interview.rounds import interview
from twosided.markets import Market
from twosided.runtime import MarketError

MOST_CHOICES = 6
BY_COLUMN = "Go through the columns, and say what each is for"


class _NoChoiceIsRight(Exception):
    """The person would rather go through the columns than take any answer on offer."""


def read_by_asking(arguments: Arguments, person: Person) -> tuple[Market, Arguments]:
    """Ask until one market is left. Return it, and the arguments that give it with no question.

    If the person goes through the columns, those arguments name the layout that was saved.
    """
    answered_questions: set[Question] = set()
    while True:
        readings = Readings(arguments)
        try:
            return readings.chosen().market, arguments
        except MarketError as error:
            if arguments.reading:
                raise
            try:
                arguments = _ask(readings, error, person, answered_questions)
            except Stopped:
                raise error from None


def _ask(
    readings: Readings, error: MarketError, person: Person, answered_questions: set[Question]
) -> Arguments:
    """Ask what may get past this error, and return the arguments with the answers."""
    try:
        arguments = _next_arguments(readings, person, answered_questions)
        if arguments is not None:
            return arguments
        if isinstance(error, UnclearFiles) and _has_columns(readings):
            person.show(str(error).split("\n")[:1])
            if person.choose("What next?", [BY_COLUMN, "Stop"]) == 0:
                raise _NoChoiceIsRight
    except _NoChoiceIsRight:
        return interview(readings.arguments, person)
    raise Stopped


def _has_columns(readings: Readings) -> bool:
    """Say whether the files are tables that no layout describes yet."""
    return readings.plans[0].whole is None and not is_layout_file(readings.arguments.left)


def _choose(readings: Readings, person: Person, question: str, choices: Sequence[str]) -> int:
    """Return the index of the person's choice. They may also stop, or find none of them right."""
    way_out = [f"None of these. {BY_COLUMN}"] if _has_columns(readings) else []
    index = person.choose(question, [*choices, *way_out])
    if index is None:
        raise Stopped
    if index == len(choices):
        raise _NoChoiceIsRight
    return index


def _next_arguments(
    readings: Readings, person: Person, answered_questions: set[Question]
) -> Arguments | None:
    """Ask the next question. Return the arguments with its answer, or None if there is none."""
    arguments = readings.arguments
    outcomes = [readings.outcome(plan) for plan in readings.likeliest]
    missing = [outcome for outcome in outcomes if isinstance(outcome, MissingScale)]
    if missing and len(missing) == len(outcomes):
        return _with_scale(arguments, missing[0], person)
    for question, answers in _open_questions(readings, readings.likeliest):
        if question not in answered_questions and all(answer.options for answer in answers):
            answered_questions.add(question)
            return arguments.answered(_answer(readings, question, answers, person))
    try:
        reading = _narrowed(readings, person)
    except MissingScale as error:
        return _with_scale(arguments, error, person)
    if reading is None:
        return None
    for number, candidate in enumerate(readings.numbered(), 1):
        if candidate.is_same(reading):
            return replace(arguments, reading=number)
    return None


def _with_scale(arguments: Arguments, missing: MissingScale, person: Person) -> Arguments:
    """Ask for the order of a table's words, and return the arguments with that scale."""
    words = missing.words
    order = person.order(f"{missing.where} holds words, and nothing says their order", words)
    if order is None:
        raise Stopped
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


def _answer(
    readings: Readings, question: Question, answers: list[Answer], person: Person
) -> Answer:
    """Put a question without its advice on options, and return the person's answer."""
    text = str(question._replace(advice=""))
    return answers[_choose(readings, person, text, [answer.label for answer in answers])]


def _narrowed(readings: Readings, person: Person) -> Reading | None:
    """Ask the questions that no option answers, and then let the person pick among the rest."""
    plans = readings.likeliest
    asked = False
    while questions := _open_questions(readings, plans):
        question, answers = questions[0]
        answer = _answer(readings, question, answers, person)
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
    summaries = ["\n".join(lines) for lines in telling_lines(remaining)]
    return remaining[_choose(readings, person, text, summaries)]
