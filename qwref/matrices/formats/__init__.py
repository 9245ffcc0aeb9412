"""The file formats in which matrices and vectors are read."""
