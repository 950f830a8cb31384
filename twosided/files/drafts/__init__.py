"""From the drafts that any kind of file gives, with names still as text, to a market."""
