"""Check a matching that is already made, and prove what holds of it."""
