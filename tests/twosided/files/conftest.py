import os
import tempfile
from pathlib import Path

import pytest

from twosided.files import inspection
from twosided.files.choosing import readings


@pytest.fixture(autouse=True)
def every_guess_survives_as_a_layout_file(monkeypatch):
    """Whenever a test here reads tables from files, the saved layout must give the same market."""

    chosen = readings.Readings.chosen

    def checked(found):
        reading = chosen(found)
        plan = reading.plan
        on_disk = all(map(os.path.isfile, plan.shelf.sources))
        has_counts_beside = plan.named_places or (plan.capacities, plan.named_seats) != (None, None)
        if plan.guess and on_disk and not has_counts_beside and plan.joint_lists is None:
            with tempfile.TemporaryDirectory() as folder:
                reading.write(path := Path(folder, "layout.toml"))
                assert inspection.inspect(path).market == reading.market
        return reading

    monkeypatch.setattr(readings.Readings, "chosen", checked)
