from .arrays import InputWarning as InputWarning
from .band import band_matrix as band_matrix
from .embedding import Embedding as Embedding
from .embedding import embed as embed
from .reader import read_matrix as read_matrix
from .reader import read_vector as read_vector
