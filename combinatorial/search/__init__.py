"""Searches over the closed sets: listing, counting, and the NP-hard objectives."""
