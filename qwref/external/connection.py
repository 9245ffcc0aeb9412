"""Requests to a command and its replies, as one JSON object a line."""

import json
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ..errors import CapacityError, CommandError, DirtyAncillaError
from ..output import printable
from ..processes.command import Command
from .description import PROTOCOL, Description, description_of
from .replies import Malformed, members, of_type, shown, unique_keys

_Result = TypeVar("_Result")

SECONDS_TO_START = 120.0
_LONGEST_MESSAGE = 2000
_ERRORS = ("capacity", "dirty_ancilla", "other")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf)", re.IGNORECASE)
# NumPy's integers and booleans are not Python's.
_encode = json.JSONEncoder(
    separators=(",", ":"), check_circular=False, default=lambda value: value.item()
).encode
_decode = json.JSONDecoder(object_pairs_hook=unique_keys).decode


class Connection:
    """Starts a command, and starts it again after it has been lost."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self._arguments, self._folder = arguments, Path.cwd()
        self._command, self.description = self._start()

    def command(self) -> Command:
        if not self._command.running:
            command, description = self._start()
            if description != self.description:
                detail = "gave another description when it was started again"
                raise command.failure("changes its description", detail)
            self._command = command
        return self._command

    def _start(self) -> tuple[Command, Description]:
        try:
            command = Command(self._arguments, self._folder)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            message = f"The program {self._arguments[0]!r} cannot be started: {reason}."
            raise CommandError(message, "cannot be started") from None
        try:
            request = {"method": "describe", "protocol": PROTOCOL}
            return command, ask(command, request, description_of, SECONDS_TO_START)
        except BaseException:
            command.kill()
            raise


def ask(
    command: Command,
    request: dict[str, Any],
    read: Callable[[Any], _Result],
    timeout: float = math.inf,
) -> _Result:
    """Return the result of a request as `read` makes it, or raise the error that was replied."""
    line = command.exchange(f"{_encode(request)}\n".encode(), timeout)
    try:
        reply = _parsed(command, line)
        command.require_silence()
        if "error" not in reply:
            return read(*members("a reply", reply, "result"))
        kind, message = members("an error", *members("a reply", reply, "error"), "kind", "message")
        message = printable(of_type(str, "an error's message", message)[:_LONGEST_MESSAGE])
        if kind not in _ERRORS:
            raise Malformed(f"an error's kind is one of {', '.join(_ERRORS)}, not {shown(kind)}")
    except Malformed as error:
        detail = f"sent a reply to `{request['method']}` that does not fit the protocol: {error}"
        raise command.failure("sends a malformed reply", detail) from None
    if kind == "other":
        raise CommandError(f"The command reported an error: {message}", "reports an error")
    raise CapacityError(message) if kind == "capacity" else DirtyAncillaError(message)


def _parsed(command: Command, line: bytes) -> dict[str, Any]:
    try:
        reply = _decode(line.decode())
    except (ValueError, RecursionError) as error:
        if not line.lstrip().startswith(b"{"):
            raise command.stray(line, "in place of a reply") from None
        if not isinstance(error, json.JSONDecodeError):
            raise Malformed(f"it cannot be read as JSON: {error}") from None
        there = error.doc[error.pos : error.pos + 20].strip()
        if word := _NOT_FINITE.match(there):  # As printf writes them.
            raise Malformed(f"it holds {word[0]}, which is not a finite number") from None
        raise Malformed(f"it is not JSON from column {error.pos + 1}, at {there!r}") from None
    if not isinstance(reply, dict) or not reply.keys() & {"result", "error"}:
        raise command.stray(line, 'with neither "result" nor "error"')
    return reply
