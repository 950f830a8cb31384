"""Matchings as flows, with stability set aside."""
