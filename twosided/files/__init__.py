"""Reading markets from the files that people save, and writing results."""
