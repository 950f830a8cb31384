"""The words with which a refusal names a market's sizes and teams."""

from twosided.markets import Feature, Market


def sizes_or_teams(market: Market) -> str:
    """Name whichever of sizes and teams the market has, or return "" if it has neither.

    Its features alone do not tell, because teams count there as clashes.
    """
    names = ["sizes"] if Feature.SIZES in market.features else []
    if market.teams:
        names.append("teams")
    return " or ".join(names)
