"""The names under which releases before 0.3.0 exported these. Stored repro scripts import them."""

from .ops.program import Program
from .reference.discrepancy import Discrepancy
from .verification.declaration import Draws, Profile, Setting
from .verification.declaration import Property as Claim
from .verification.minimize.explanation import EXPLAIN

__all__ = ["EXPLAIN", "Claim", "Discrepancy", "Draws", "Profile", "Program", "Setting"]
