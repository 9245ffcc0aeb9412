"""Comparing backends, and reproducing the paper's table and figures."""

from .driver import bench
from .reproduction import PaperReport, paper
from .results import BenchReport, Measurement

__all__ = ["BenchReport", "Measurement", "PaperReport", "bench", "paper"]
