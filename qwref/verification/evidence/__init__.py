"""What a failure's result carries: its message, its script and its known-failures entry."""
