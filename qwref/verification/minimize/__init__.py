"""Making a failure small: the op at fault, the simplest case, and the fewest earlier cases."""

from . import experiments, programs  # noqa: F401  (They register their simplifications.)
