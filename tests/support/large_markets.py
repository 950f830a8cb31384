"""One large market of each kind, for the tests of time limits."""

import random
from functools import partial

import fairmatch
from benchmarks import families
from fairmatch import Apart, Market, Quota, Together, generate


def ranked_day(pupils):
    """Workshops rank the pupils, and run in three of four slots. Blocking pairs never die out."""
    rng = random.Random(0)
    shops = [f"w{j}" for j in range(pupils // 25)]
    left = {f"p{i}": rng.sample(shops, 8) for i in range(pupils)}
    right = {w: [p for p in rng.sample(list(left), pupils) if w in left[p]] for w in shops}
    slots = {shop: rng.sample(range(4), 3) for shop in shops}
    return Market.from_lists(left, right, 30, places=4, slots=slots)


def one_sided(people):
    """Five choices each, among groups of 35."""
    rng = random.Random(0)
    groups = [f"g{j}" for j in range(people // 30)]
    return Market.from_lists({f"p{i}": rng.sample(groups, 5) for i in range(people)}, None, 35)


def kept_apart(market, count):
    rng = random.Random(0)
    return [Apart(*rng.sample(market.left.names, 2)) for _ in range(count)]


def school(pupils, classes=3):
    return generate(pupils, "school", right=pupils // 20, choices=6, classes=classes)


def _solving(market, objective="nash", **options):
    return partial(fairmatch.solve, market, objective, **options)


def _family(name, *arguments, **options):
    return _solving(Market.from_lists(**getattr(families, name)(*arguments)), **options)


def _several_places():
    lists = families.smti(500, 0.9, 0.4, 0)
    return _solving(Market.from_lists(**lists, capacities=3, places=3))


def _many_rules():
    market = one_sided(3000)
    return _solving(market, rules=kept_apart(market, 15_000), stability="none")


def _mixed_rules():
    market, rng = school(4000), random.Random(0)
    names = market.left.names
    rules = [Together(*rng.sample(names, 2)) for _ in range(500)]
    rules += [Quota(rng.sample(names, 200), at_most=2) for _ in range(500)]
    return _solving(market, rules=rules, stability="almost")


def _roommates():
    rng = random.Random(1)
    lists = {person: [] for person in range(4000)}
    for one, other in sorted({tuple(sorted(rng.sample(range(4000), 2))) for _ in range(40_000)}):
        lists[one].append(other)
        lists[other].append(one)
    for others in lists.values():
        rng.shuffle(others)
    tied = {person: [others[:4], *others[4:]] for person, others in lists.items()}
    return partial(fairmatch.roommates, tied)


def triangles(people):
    """Groups of three, in each of which everyone is someone's first choice. None is stable."""
    return {i: [i - i % 3 + (i + 1) % 3, i - i % 3 + (i + 2) % 3] for i in range(people)}


# Each builds its market, and returns a function that takes the remaining options of a solve.
KINDS = {
    "strict sex-equal": lambda: _solving(generate(1500, "zero-sum"), "sex-equal"),
    "strict sex-equal on a solver": lambda: _solving(
        generate(1500, "zero-sum"), "sex-equal", method="cpsat"
    ),
    "strict balanced": lambda: _solving(generate(1500, "zero-sum"), "balanced"),
    "ties": lambda: _solving(school(10_000)),
    "supervisors": lambda: _family("supervised", 5000, 0),
    "grades": lambda: _family("graded", 5000, 0),
    "minimums": lambda: _family("crowded", 10_000, 0),
    "several places": _several_places,
    "one-sided timetable": lambda: _family("activity_day", 2000, 0),
    "ranked timetable": lambda: _solving(ranked_day(2000)),
    "many rules": _many_rules,
    "couples": lambda: _family("doctors", 10_000, 2000, 0),
    "extra seats": lambda: _solving(school(5000), extra_seats=200),
    "almost": _mixed_rules,
    "roommates": _roommates,
    "almost stable roommates": lambda: partial(
        fairmatch.roommates, triangles(15_000), stability="almost"
    ),
}
