"""Writing and exporting OpenQASM 3."""
