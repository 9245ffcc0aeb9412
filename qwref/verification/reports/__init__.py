"""The terminal and the report files. Each listens to the engine's events."""
