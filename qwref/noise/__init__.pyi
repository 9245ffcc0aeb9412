from .rate_sweep import Sweep as Sweep
from .rate_sweep import SweepInterrupted as SweepInterrupted
from .rate_sweep import sweep as sweep
from .trajectories import trajectory as trajectory
