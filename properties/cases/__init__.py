"""What a case is made of: plain data whose repr evaluates back to it."""
