"""Matrices as text. `forms` recognises each form, and one module parses it."""
