"""Where releases before 0.3.0 exported the reference model, which is now `qwref.reference`."""

from qwref.reference import AngleSource, Model, Prediction, TooLongError, predict

__all__ = ["AngleSource", "Model", "Prediction", "TooLongError", "predict"]
