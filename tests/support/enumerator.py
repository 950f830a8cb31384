"""A stand-in for a solver, which searches small whole-number models in exact arithmetic."""

import math
from itertools import product

from formulations.backends.base import WIDE


class Affine:
    """A weight for each variable's key. The constant has the key None."""

    def __init__(self, weights, key=None):
        self.weights = weights
        self.key = key

    def __add__(self, other):
        weights = dict(self.weights)
        for key, weight in (other.weights if isinstance(other, Affine) else {None: other}).items():
            weights[key] = weights.get(key, 0) + weight
        return Affine(weights)

    def __mul__(self, factor):
        return Affine({key: weight * factor for key, weight in self.weights.items()})

    __rmul__ = __mul__

    # A constraint is a list of sums, each of which must be at most 0.
    def __le__(self, other):
        return [self + other * -1]

    def __ge__(self, other):
        return [self * -1 + other]

    def __eq__(self, other):
        return (self <= other) + (self >= other)


class Enumerator:
    """Has the methods with which a model is written. Unless `exact`, it refuses a wide weight."""

    def __init__(self, exact=True):
        self.exact = exact
        self.ranges = []
        self.continuous = set()
        self.rows = []
        self.heeded = []
        self.late_checks = []
        self.solution = {}

    def variable(self, name, low=0, high=1, *, whole=True):
        assert isinstance(name, str)
        assert "None" not in name
        assert all(isinstance(end, int) or math.isinf(end) for end in (low, high))
        self.ranges.append((low, high))
        key = len(self.ranges) - 1
        if not whole:
            self.continuous.add(key)
        return self.variable_at(key)

    def key(self, variable):
        return variable.key

    def heed_size_of(self, terms):
        self.heeded.append(list(terms.weights))

    def variable_at(self, key):
        return Affine({key: 1}, key)

    def linear(self, variables, weights, constant=0):
        terms = (variable * weight for variable, weight in zip(variables, weights, strict=True))
        return sum(terms, Affine({None: constant}))

    def sum(self, variables):
        return self.linear(variables, [1] * len(variables))

    def add(self, constraint):
        for row in [Affine({None: 1})] if constraint is False else constraint:
            weights = {key: w for key, w in row.weights.items() if key is not None and w}
            if not (self.exact or self.continuous):
                assert all(abs(weight) <= WIDE for weight in weights.values())
            self.rows.append((weights, -row.weights.get(None, 0)))

    def limits(self, variable):
        return self.ranges[variable.key]

    def limit(self, variable, low, high):
        self.ranges[variable.key] = low, high

    def is_whole(self, variable):
        return variable.key not in self.continuous

    def values(self, variables):
        return [self.solution[variable.key] for variable in variables]

    def points(self, variables):
        """List all the values that these variables can take within their limits."""
        limits = map(self.limits, variables)
        return list(product(*(range(low, high + 1) for low, high in limits)))

    def allows(self, variables, values):
        """Say whether the other variables can meet the rows, if these have these values."""
        ranges = list(self.ranges)
        for variable, value in zip(variables, values, strict=True):
            self.solution[variable.key] = value
            ranges[variable.key] = value, value
        return self._has_solution(ranges)

    def allowed(self, variables):
        """List the points that the rows allow."""
        return [point for point in self.points(variables) if self.allows(variables, point)]

    def _has_solution(self, ranges):
        """Halve one range after another, and give up where a row is out of reach."""
        for weights, limit in self.rows:
            if sum(weight * ranges[key][weight < 0] for key, weight in weights.items()) > limit:
                return False
        for key, (low, high) in enumerate(ranges):
            if low < high:
                middle = math.floor((low + high) / 2)
                halves = (low, middle), (middle + 1, high)
                return any(
                    self._has_solution([*ranges[:key], h, *ranges[key + 1 :]]) for h in halves
                )
        return all(low == high for low, high in ranges)
