"""The paper: how a matrix lies in QRAM, the search, the oracles and the walk."""
