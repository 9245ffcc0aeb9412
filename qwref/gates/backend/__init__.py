"""`GateBackend`: buffering gates, reading states out, and eliminating ancillas."""
