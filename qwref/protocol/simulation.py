"""`Simulation` and `run`, which run any program on a backend within its declared limits."""

from .._checks import whole_number
from ..errors import InputError, UnsupportedError
from ..ops import Op
from ..ops.footprint import qubits_of
from ..state.ket import Ket
from ..state.registers import Controls, Register
from .contract import Backend
from .discovery import load_backend
from .expansion import Expander


class Simulation:
    """A backend's state that accepts every op, by expanding those that the backend does not.

    Whatever exceeds the backend's `Capabilities` raises `UnsupportedError`. The backend may be
    given by name.
    """

    def __init__(self, backend: Backend | str, ket: Ket) -> None:
        backend = load_backend(backend) if isinstance(backend, str) else backend
        self._name, self._capabilities = backend.name, backend.capabilities
        self._expander = Expander(backend.capabilities)
        self._live = frozenset(ket.registers)
        self._qubits = self._peak_qubits = qubits_of(ket.registers)
        self._peak_branches = len(ket.amplitudes)
        self._require("max_prepared_qubits", self._qubits, "prepared qubits")
        self._require("max_qubits", self._qubits, "qubits")
        self._require("max_branches", len(ket.amplitudes), "branches")
        widest = max((r.width for r in self._live), default=0)
        self._require("max_width", widest, "bits per register")
        self._state = backend.prepare(ket)

    @property
    def peak_qubits(self) -> int:
        """The most qubits live so far, counted from the fully expanded circuits."""
        return self._peak_qubits

    @property
    def peak_branches(self) -> int:
        """The most branches held so far: the backend's own count, or else the most read."""
        return max(self._peak_branches, int(getattr(self._state, "peak_branches", 0)))

    @property
    def folded(self) -> bool:
        """Whether a gate backend has eliminated ancillas, so that the simulator never held them."""
        return getattr(self._state, "folded", False) is True

    def apply(self, op: Op) -> None:
        self._check_op(op)
        for native in self._expander.expand(op):
            self._state.apply(native)
            footprint = native.footprint
            if not footprint.balanced:
                self._live = self._live - footprint.releases | footprint.allocates
                self._qubits = qubits_of(self._live)

    def read(self) -> Ket:
        self._require("max_qubits", self._qubits, "qubits")
        ket = self._state.read()
        if isinstance(ket, Ket):
            self._peak_branches = max(self._peak_branches, len(ket.amplitudes))
        return ket

    def read_after(self, op: Op, where: Controls = ()) -> Ket:
        """Return the branches of op·state on which `where` holds, leaving the state as it was."""
        shortcut = getattr(self._state, "read_after", None)
        if shortcut is not None and (native := self._expander.as_one_op(op)) is not None:
            self._check_op(op)
            ket: Ket = shortcut(native, where)
            return ket
        self.apply(op)
        ket = self.read().where(where)
        self.apply(op.inverse())
        return ket

    @property
    def can_measure(self) -> bool:
        return callable(getattr(self._state, "measure", None))

    def measure(self, register: Register, seed: int) -> int:
        """Return a register's raw bits, and collapse the state. `seed` is below 2**32."""
        if register not in self._live:
            raise InputError(f"{register!r} cannot be measured, since the state lacks it.")
        seed = whole_number("A measurement's seed", seed, 0, 2**32 - 1)
        if not self.can_measure:
            raise UnsupportedError(f"The states of {self._name} have no `measure`.")
        self._require("max_qubits", self._qubits, "qubits")
        bits: int = self._state.measure(register, seed)  # type: ignore[attr-defined]
        return bits

    def _check_op(self, op: Op) -> None:
        if not isinstance(op, Op):
            raise InputError(f"Only ops can be applied, and {op!r} is not one.")
        footprint = op.footprint
        if not footprint.uses <= self._live:
            missing = sorted(map(repr, footprint.uses - self._live))
            raise InputError(f"{op.label} uses {', '.join(missing)}, which the state lacks.")
        if self._qubits + footprint.extra_qubits > self._peak_qubits:
            self._peak_qubits = self._qubits + footprint.extra_qubits
        # The backend chooses a native composite's scratch, so only its operands count.
        limits = self._capabilities
        counts_scratch = limits.max_qubits is not None and not limits.folds_scratch
        if counts_scratch or limits.max_width is not None:
            extra_qubits, widest = self._expander.visible_size(op)
            if counts_scratch:
                self._require("max_qubits", self._qubits + extra_qubits, f"qubits for {op.label}")
            self._require("max_width", widest, f"bits per register for {op.label}")

    def _require(self, limit: str, needed: int, unit: str) -> None:
        declared = getattr(self._capabilities, limit)
        if declared is not None and needed > declared:
            raise UnsupportedError(
                f"This needs {needed} {unit}, and {self._name} declares {limit}={declared}."
            )


def run(backend: Backend | str, ket: Ket, *ops: Op) -> Ket:
    """Prepare `ket` on `backend`, apply the ops in order, and read the result."""
    simulation = Simulation(backend, ket)
    for op in ops:
        simulation.apply(op)
    return simulation.read()
