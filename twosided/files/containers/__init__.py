"""From bytes, or a DataFrame, to tables of text."""
