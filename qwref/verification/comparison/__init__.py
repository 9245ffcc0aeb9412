"""`qwref compare`: reading stored reports, and showing how they differ."""
