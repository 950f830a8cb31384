"""Recognise the formats that hold a whole market, and draft it from them."""

from collections.abc import Sequence
from dataclasses import replace

from twosided.files.choosing.options import Options
from twosided.files.containers.source import Source
from twosided.files.drafts.draft import Drafts
from twosided.files.whole import json_market, preflib, research
from twosided.runtime import FileOption, MarketError, Remark

PREFLIB_HEADER = 5000  # characters, in which PrefLib's fields are sought


def whole_market(
    sources: Sequence[Source], format: str | None, side_options: Sequence[Options]
) -> tuple[Drafts, list[str]] | None:
    """Return the drafts and their notes, or None if the files need a layout."""
    options = side_options[0]
    if options.group:
        sources = _as_two_sides(sources[0])
    first = sources[0]
    notes: list[str] = []
    if first.is_json:
        drafts = json_market.drafts([(source.name, source.data) for source in sources])
        format_name = "JSON"
    elif preflib.MARK.search((first.text or "")[:PREFLIB_HEADER]):
        if len(sources) > 1:
            raise MarketError(
                f"{first.name} is a whole market: give {sources[1].name} with "
                f"{FileOption('supervisors')} or {FileOption('capacities')}"
            )
        drafts, notes = preflib.drafts(first.name, first.text or "", options.unacceptable)
        format_name = "PrefLib"
    elif len(sources) == 1 and research.SIZES.match(first.text or ""):
        drafts, format_name, notes = research.drafts(first.name, first.text or "", format)
    else:
        return None
    if isinstance(options.places, str):
        raise MarketError(f"{first.name} has no columns: give the places as one number")
    if options.places is not None:
        drafts.places = options.places
    drafts.last = [side.unlisted == "last" for side in side_options]
    files = " and ".join(source.name for source in sources)
    sizes = (f"{len(side.names):,} {side.label}" for side in (drafts.left, drafts.right) if side)
    return drafts, [Remark(f"{files}: {' x '.join(sizes)}; {format_name}"), *notes]


def _as_two_sides(source: Source) -> list[Source]:
    """Give one group's lists the form of a format that holds two sides."""
    size, _, lists = (source.text or "").strip().partition("\n")
    if size.strip().isdecimal():
        return [replace(source, text="\n".join([size, lists, lists]))]
    return [source, source] if source.is_json else [source]
