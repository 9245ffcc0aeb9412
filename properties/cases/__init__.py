"""The cases that are never left to chance, and the plain data that describes them."""
