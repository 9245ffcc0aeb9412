"""Making a failure small: the op at fault, the simplest case, and the fewest earlier cases."""

from . import programs  # noqa: F401  (It registers the simplifications of programs, kets and ops.)
