"""OpenQASM 3: exporting circuits, and the backend for simulators that read it."""
