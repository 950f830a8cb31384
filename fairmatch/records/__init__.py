"""A run's options: read them from the record in a result, and keep them for the next record.

The command line imports these files to show its help, so most import `twosided` only when used.
"""
