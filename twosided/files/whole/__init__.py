"""Formats that hold a whole market, and need no layout."""
