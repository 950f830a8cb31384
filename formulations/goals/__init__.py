"""What is minimised: each objective as whole-number goals, and each goal as an expression."""
