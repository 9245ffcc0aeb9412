"""Parsers for matrices stored as text. `detection` chooses the parser for a file."""
