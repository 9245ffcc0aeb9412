"""The one way to run a child process: start it, ask it, time it out, kill it, read its output."""
