import os

import pytest
from hypothesis import HealthCheck, settings

quiet = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
settings.register_profile("quick", max_examples=60, derandomize=True, **quiet)
settings.register_profile("long", max_examples=2000, **quiet)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or CSV rows to a file in a fresh folder, and return its path."""
    from samples import as_csv

    def write(name, content, encoding="utf-8"):
        if not isinstance(content, str | bytes):
            content = as_csv(content)
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write
