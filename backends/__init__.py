"""The built-in backends, and adapters for other simulators."""
