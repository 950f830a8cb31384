"""Whether a reading is sure, or a guess. `conditions.py` says what it takes to be sure."""
