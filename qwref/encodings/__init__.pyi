from . import strategies as strategies
from .assertion import assert_encodes as assert_encodes
from .encoder import Encoder as Encoder
from .encoding import Encoding as Encoding
from .expressions import Expression as Expression
from .expressions import Product as Product
from .expressions import Sum as Sum
from .expressions import TensorProduct as TensorProduct
