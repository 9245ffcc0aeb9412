"""Running the suite on backends, and reporting on it."""

from .catalog import find_claim
from .driver import verify
from .files import write_json, write_junit, write_scripts
from .listing import list_backends
from .page import write_html
from .results import Report, Result
from .suggestions import write_suggestions
from .supervision import supervise

__all__ = [
    "Report",
    "Result",
    "find_claim",
    "list_backends",
    "supervise",
    "verify",
    "write_html",
    "write_json",
    "write_junit",
    "write_scripts",
    "write_suggestions",
]
