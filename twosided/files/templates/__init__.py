"""Workbooks to fill in, which are always read for sure. `writing.write_template` makes one."""
