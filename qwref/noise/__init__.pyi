from .sweeping import Sweep as Sweep
from .sweeping import SweepInterrupted as SweepInterrupted
from .sweeping import sweep as sweep
from .trajectories import trajectory as trajectory
