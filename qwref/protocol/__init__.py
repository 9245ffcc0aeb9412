"""What a backend is, how one is found, and how any program runs on it."""
