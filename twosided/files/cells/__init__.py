"""What one cell or heading says: names, numbers, grades and times."""
