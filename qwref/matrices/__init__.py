"""Getting a user's matrix in: from a file, an array or a recipe, and into the walk's form."""

from .arrays import InputWarning
from .band import band_matrix
from .embedding import Embedding, embed
from .reading import read_matrix, read_vector

__all__ = ["Embedding", "InputWarning", "band_matrix", "embed", "read_matrix", "read_vector"]
