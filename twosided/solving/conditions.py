"""The arguments of a solve that say which matchings count, as one value."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import filterfalse
from typing import Any

from twosided.markets import Market, NamedPair
from twosided.markets.extra_seats import ExtraSeats
from twosided.markets.market import given_market
from twosided.matchings import Stability
from twosided.matchings.matching import pairs_of
from twosided.rules import Amendment, AnyRule, Forbid, PairRule, Require, Rule
from twosided.runtime import MarketError
from twosided.runtime.limits import MAX_RULES, listed_up_to, refuse_above


@dataclass(frozen=True)
class Conditions:
    """The pairs that are required and forbidden, the other rules, the stability and the seats."""

    require: tuple[NamedPair, ...] = ()
    forbid: tuple[NamedPair, ...] = ()
    rules: tuple[Rule, ...] = ()
    stability: Stability = Stability.WEAK
    amendments: tuple[Amendment, ...] = ()  # they were given among the rules
    extra_seats: ExtraSeats | None = None

    @classmethod
    def of(
        cls,
        require: Iterable[NamedPair] = (),
        forbid: Iterable[NamedPair] = (),
        rules: Iterable[AnyRule] | AnyRule = (),
        stability: str = "weak",
        extra_seats: int | str | None = None,
        seat_limits: Any = None,
    ) -> "Conditions":
        """Check the forms of these public arguments, and gather them."""
        kind = Stability.of(stability)
        is_many = isinstance(rules, Iterable) and not isinstance(rules, str)
        given: Any = rules if is_many else [rules]
        listed = listed_up_to(MAX_RULES, given, "too many rules")
        require, forbid = _pairs(require), _pairs(forbid)
        refuse_above(MAX_RULES, len(listed) + len(require) + len(forbid), "too many rules")
        for rule in listed:
            if not isinstance(rule, Rule | Amendment):
                raise MarketError(
                    "a rule must be a Quota, a Together, an Apart, an AtMost or an AtLeast, "
                    f"not {rule!r}"
                )
        required = [(rule.left, rule.right) for rule in listed if isinstance(rule, Require)]
        forbidden = [(rule.left, rule.right) for rule in listed if isinstance(rule, Forbid)]
        proper = [rule for rule in listed if not isinstance(rule, Amendment | PairRule)]
        amendments = [rule for rule in listed if isinstance(rule, Amendment)]
        return cls(
            require=(*require, *required),
            forbid=(*forbid, *forbidden),
            rules=tuple(proper),
            stability=kind,
            amendments=tuple(sorted(amendments, key=lambda amendment: amendment.turn)),
            extra_seats=ExtraSeats.of(extra_seats, seat_limits),
        )

    def amended(self, market: Market) -> Market:
        """Return the market with the amendments made. Doing it again changes nothing."""
        market = given_market(market)
        for amendment in self.amendments:
            market = amendment.applied_to(market)
        return market

    def with_placed(self, market: Market) -> "Conditions":
        """Also require the pairs that were placed by hand, and drop those of the withdrawn."""
        origin = given_market(market).origin
        placed = [pair for pair in origin.placed if pair not in self.require]
        return replace(
            self,
            require=tuple(filterfalse(origin.names_the_withdrawn, (*self.require, *placed))),
            forbid=tuple(filterfalse(origin.names_the_withdrawn, self.forbid)),
        )

    def rules_on(self, market: Market) -> tuple[Rule, ...]:
        """Apply all the rules to a market, those about pairs first."""
        current = self.with_placed(market)
        return (
            *(Require.of(market, pair) for pair in current.require),
            *(Forbid.of(market, pair) for pair in current.forbid),
            *(rule.on(market) for rule in self.rules),
        )

    def as_keywords(self) -> dict[str, Any]:
        """Return the keyword arguments for a public function. Defaults are left out."""
        keywords: dict[str, Any] = {}
        if self.require or self.forbid:
            keywords["require"] = self.require
            keywords["forbid"] = self.forbid
        if self.rules or self.amendments:
            keywords["rules"] = (*self.amendments, *self.rules)
        if self.stability is not Stability.WEAK:
            keywords["stability"] = self.stability.value
        if self.extra_seats is not None:
            keywords |= self.extra_seats.as_keywords()
        return keywords


NO_CONDITIONS = Conditions()


def _pairs(given: Any) -> tuple[NamedPair, ...]:
    """List pairs as tuples. Anything else is left for the market to refuse by name."""
    if isinstance(given, Iterator):
        given = listed_up_to(MAX_RULES, given, "too many rules")
    return tuple(tuple(pair) if isinstance(pair, list) else pair for pair in pairs_of(given))
