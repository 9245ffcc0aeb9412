from .model import AngleSource as AngleSource
from .model import Model as Model
from .model import TooLongError as TooLongError
from .prediction import Prediction as Prediction
from .prediction import predict as predict
