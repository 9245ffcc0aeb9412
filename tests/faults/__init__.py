"""Faulty backends and circuits, and the proof that the suite catches them."""
