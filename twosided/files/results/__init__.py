"""Reads what names the agents of a market that is already known: results, records and pairs."""
