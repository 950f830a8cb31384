import os
import tempfile
from pathlib import Path

import pytest

from twosided.files import inspection, reading


@pytest.fixture(autouse=True)
def every_guess_survives_as_a_layout_file(monkeypatch):
    """Whenever a test here reads tables from files, the saved layout must give the same market."""

    class Checked(reading.Reader):
        def market(self):
            plan, market = self.plan, super().market()
            on_disk = all(map(os.path.isfile, plan.shelf.sources))
            if on_disk and (plan.whole, plan.capacities, plan.named_seats) == (None, None, None):
                with tempfile.TemporaryDirectory() as folder:
                    inspection.Inspection(plan).write(path := Path(folder, "layout.toml"))
                    assert inspection.inspect(path).market == market
            return market

    monkeypatch.setattr(reading, "Reader", Checked)
