"""Running the suite on backends, and reporting on it."""
