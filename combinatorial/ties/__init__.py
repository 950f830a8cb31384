"""Heuristics for markets with ties. They find stable matchings, and prove nothing."""
