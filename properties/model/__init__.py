"""The op model: what every op means, on plain Python integers and complex numbers.

It shares no arithmetic with any backend.
"""

from .prediction import Prediction, predict
from .state import AngleSource, Model, TooLongError

__all__ = ["AngleSource", "Model", "Prediction", "TooLongError", "predict"]
