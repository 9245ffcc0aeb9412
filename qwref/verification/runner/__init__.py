"""Running one property on one backend. All of this runs in the backend's process."""
