"""The suite under pytest: claims as items, and their results as the engine's events."""
