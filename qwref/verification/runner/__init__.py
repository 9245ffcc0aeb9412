"""Trying one claim on one backend. All of this runs in the backend's process."""
