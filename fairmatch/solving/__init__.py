"""Find matchings: one, one for each objective, a frontier, or a pairing of roommates."""
