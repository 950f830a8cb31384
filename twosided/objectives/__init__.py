"""What makes one matching better than another."""
