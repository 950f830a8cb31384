"""From the arguments of `read` to one reading: plan the ways, carry them out, and ask."""
