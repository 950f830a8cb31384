"""Proposes a layout by rules that have names, and lists what it cannot account for."""
