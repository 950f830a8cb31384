"""What a user adds to a `Model`: expressions, constraints and objectives, all in exact numbers."""
