"""The backend protocol, how backends are found, and how a program is run on one."""
