"""Notes that are given while a run is being set up, before there is a result to carry them."""

import logging
from collections.abc import Iterable


def announce(notes: Iterable[str]) -> None:
    """Log each note. The entry's attribute `note` is the note itself, which may be a `Remark`."""
    for note in notes:
        logging.getLogger("fairmatch").info("note: %s", note, extra={"note": note})
