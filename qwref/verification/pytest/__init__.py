"""The suite under pytest: properties as items, and their results as the engine's events."""
