"""The one reader of tables. It carries out a layout, and never guesses."""
