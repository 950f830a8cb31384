"""Keep a template's example rows out of a real run."""

from twosided.files.templates.kinds import TEMPLATES
from twosided.markets import Market
from twosided.markets.naming import right_names
from twosided.runtime.errors import MarketError, some

EXAMPLE_NAMES = frozenset(
    row.name
    for template in TEMPLATES.values()
    for side in (template.left, template.right)
    if side is not None
    for row in side.rows
)


def notes_on_examples(market: Market) -> list[str]:
    """Return a note if all the left agents are examples, as when a template is tried out.

    Raises:
        MarketError: An example stands beside real left agents, and so could affect their places.
    """
    names = dict.fromkeys([*market.left.names, *right_names(market)])
    examples = [name for name in names if name in EXAMPLE_NAMES]
    if not examples:
        return []
    if EXAMPLE_NAMES.issuperset(market.left.names):
        return [f"this is only a trial, with the template's example rows: {some(examples)}"]
    raise MarketError(f"the template's example rows are still there: delete {some(examples)}")
