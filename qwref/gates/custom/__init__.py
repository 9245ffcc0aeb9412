"""Other people's circuits for ops."""
