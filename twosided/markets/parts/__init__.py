"""The features of a market, one to a file. `base.py` says what a part does."""
