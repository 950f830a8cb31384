"""Tell people why they got what they got."""
