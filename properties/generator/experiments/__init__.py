"""Experiments for a gate simulator, written only in the gates that it declares."""
