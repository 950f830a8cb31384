"""Notes are plain strings. This marks those that call for no action."""


class Remark(str):
    """A note that only tells what was done. The command line shows it if the log is asked for."""
