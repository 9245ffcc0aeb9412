"""The paper's circuits: the QRAM layout of a matrix, the search, the oracles and the walk."""
