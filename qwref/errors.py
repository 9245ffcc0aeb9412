"""The errors that qwref and its backends raise on purpose."""


class QwrefError(Exception):
    """Base of every error below."""


class InputError(QwrefError, ValueError):
    """A register, op, ket, matrix, file or option is not valid."""


class BackendError(QwrefError):
    """A backend cannot be found or loaded, or does not fit the protocol."""


class DirtyAncillaError(QwrefError):
    """A register was released while it was not 0 on every branch."""


class CapacityError(QwrefError):
    """A backend met one of its size limits at run time."""


class NoStatesError(CapacityError):
    """A backend returns no amplitudes, so no property that reads a state can run on it."""


class UnsupportedError(QwrefError):
    """A program lies outside what a backend's `Capabilities` declare. Backends never raise it."""


class ImplementationError(QwrefError):
    """A circuit provided for an op raised an error, or did not return its ancillas to 0."""

    def __init__(self, cause: str, detail: str = "", kind: str = "", name: str = "") -> None:
        super().__init__(f"{cause}. {detail}".strip())
        self.cause, self.kind, self.name = cause, kind, name


class CommandError(QwrefError):
    """The command of an `exec:` backend broke the protocol, or reported an error of its own."""

    def __init__(self, message: str, cause: str = "fails") -> None:
        super().__init__(message)
        self.cause = cause
        """It completes the sentence "The command ...", alike for all errors of one kind."""


class CommandCrashError(CommandError):
    """The command ended while a request was waiting for its reply."""


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")
