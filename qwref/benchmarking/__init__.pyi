from .reproduction import PaperReport as PaperReport
from .reproduction import paper as paper
from .results import BenchReport as BenchReport
from .results import Measurement as Measurement
from .runner import bench as bench
