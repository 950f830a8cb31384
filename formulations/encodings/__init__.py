"""Ways to write "this matching is stable" as linear rows, whichever solver takes them."""
