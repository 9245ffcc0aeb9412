"""Queues and caches."""

from dataclasses import replace

from qwref import Ket, ops

from .simulator import MIXING, Simulator, controls_of, fault, natively, uncontrolled

_CACHES = "Queues and caches"


class _Queueing(Simulator):
    """Holds ops back until a read."""

    def start(self, ket):
        self.ket, self.queue = ket, []

    def read(self):
        queue, self.queue = self.queue, []
        self.run(*queue)
        return self.ket


@fault(_CACHES, "ops_take_effect_in_order", "random_programs_agree_with_model")
class CancelsAcrossAReader(_Queueing):
    """An op and its inverse cancel across an op that reads what they write."""

    def apply(self, op):
        if len(self.queue) > 1 and self.queue[-2] == op.inverse() and self._clear(op):
            del self.queue[-2]
        else:
            self.queue.append(op)

    def _clear(self, op):
        between = self.queue[-1].footprint
        return between.balanced and not between.writes & op.footprint.uses and op.footprint.balanced


@fault(_CACHES, "ops_take_effect_in_order")
class CancelsAcrossAChangedControl(_Queueing):
    """Two equal Multiply ops cancel across an op that changes their control."""

    def apply(self, op):
        twice = isinstance(op, ops.Multiply) and self.queue[-2:-1] == [op]
        if twice and not self.queue[-1].footprint.uses & uncontrolled(op).footprint.uses:
            del self.queue[-2]
        else:
            self.queue.append(op)


@fault(_CACHES, "ops_take_effect_in_order")
class EveryOpIsItsOwnInverse(_Queueing):
    """Two equal Fourier ops in a row cancel."""

    def apply(self, op):
        if isinstance(op, ops.Fourier) and self.queue[-1:] == [op]:
            self.queue.pop()
        else:
            self.queue.append(op)


@fault(_CACHES, "near_twin_ops_are_told_apart")
class MergesRotationsAcrossControls(_Queueing):
    """Rotations in a row are merged although their control values differ."""

    def apply(self, op):
        last = self.queue[-1] if self.queue else None
        both = all(isinstance(x, ops.Rotate) and isinstance(x.angle, float) for x in (last, op))
        if both and last.footprint == op.footprint and last.adjoint == op.adjoint:
            self.queue[-1] = replace(last, angle=last.angle + op.angle)
        else:
            self.queue.append(op)


@fault(_CACHES, "long_programs_do_not_drift")
class FullQueueLosesAnOp(_Queueing):
    """The op that finds the queue of 256 full is lost."""

    def apply(self, op):
        if len(self.queue) == 256:
            self.read()
        else:
            self.queue.append(op)


@fault(_CACHES, "ops_take_effect_in_order", "wide_random_programs_agree_with_model")
class PendingPhaseIsOvertaken(Simulator):
    """A controlled phase waits for a read, and ops other than Xor that write overtake it."""

    def start(self, ket):
        self.ket, self.pending = ket, []

    def apply(self, op):
        if isinstance(op, ops.Phase):
            return self.pending.append(op)
        if isinstance(op, ops.Xor | ops.Release | MIXING):
            self.read()
        return self.run(op)

    def read(self):
        pending, self.pending = self.pending, []
        self.run(*pending)
        return self.ket


@fault(_CACHES, "ops_take_effect_in_order")
class StaleSortedFlag(Simulator):
    """After AddInPlace, a second Hadamard on a register trusts the first one's grouping."""

    sorted_for = stale = None

    def apply(self, op):
        if isinstance(op, ops.Hadamard) and self.stale == op.register:
            self.run_on(slice(self.size // 2), op)
        else:
            self.run(op)
        self.stale = self.sorted_for if isinstance(op, ops.AddInPlace) else None
        self.sorted_for = op.register if isinstance(op, ops.Hadamard) else None

    def read(self):
        self.sorted_for = self.stale = None
        return self.ket


class _Caching(Simulator):
    """Runs the first op that it met with the same `key`."""

    def start(self, ket):
        self.ket, self.cache = ket, {}

    def apply(self, op):
        key = self.key(op)
        self.run(op if key is None else self.cache.setdefault(key, op))


class _CachingTables(_Caching):
    def apply(self, op):
        if isinstance(op, ops.QramLoad):
            kept = ops.Memory(op.memory.words, op.memory.width)
            op = replace(op, memory=self.cache.setdefault(self.key(op.memory), kept))
        self.run(op)


@fault(_CACHES, "near_twin_ops_are_told_apart")
class TableCachedByShape(_CachingTables):
    """A table is cached by its length and width."""

    def key(self, memory):
        return len(memory.words), memory.width


@fault(_CACHES, "near_twin_ops_are_told_apart")
class TableCachedByChecksum(_CachingTables):
    """A table is cached by the sum of its words."""

    def key(self, memory):
        return len(memory.words), int(memory.words.sum())


@fault(_CACHES, "long_tables_load_every_word")
class TableCachedByItsText(_CachingTables):
    """A table is cached by NumPy's text for it, which leaves out the middle of a long one."""

    def key(self, memory):
        return str(memory.words)


@fault(_CACHES, "ops_and_tables_are_known_by_content")
class TableCachedByIdentity(_CachingTables):
    """A table is cached by `id`, which a later one can have too."""

    def key(self, memory):
        return id(memory)


@fault(_CACHES, "near_twin_ops_are_told_apart")
class AngleKeyIsRounded(_Caching):
    """Rotation matrices are cached by the angle to six places."""

    def key(self, op):
        if isinstance(op, ops.Rotate) and isinstance(op.angle, float):
            return replace(op, angle=round(op.angle, 6))
        return None


@fault(_CACHES, "near_twin_ops_are_told_apart")
class OpsCachedByHash(_Caching):
    """Compiled ops are cached by their hash alone."""

    def key(self, op):
        return hash(op)


@fault(_CACHES, "near_twin_ops_are_told_apart")
class KeyLacksControlValues(_Caching):
    """The cache key of Sqrt has its control registers, but not their values."""

    def key(self, op):
        return op.footprint if isinstance(op, ops.Sqrt) and controls_of(op) else None


@fault(_CACHES, "near_twin_composites_are_told_apart")
class BlocksCachedByName(_Caching):
    """A native block is cached by its name, length and registers."""

    capabilities = natively(ops.Block)

    def key(self, op):
        return (op.name, len(op.ops), op.footprint) if isinstance(op, ops.Block) else None


@fault(_CACHES, "a_new_state_owes_nothing_to_earlier_ones")
class WidthsCachedByName(Simulator):
    """The backend remembers the first width of each register name that Fourier met."""

    def __init__(self):
        self.widths = {}

    def prepare(self, ket):
        state = super().prepare(ket)
        state.widths = self.widths
        return state

    def apply(self, op):
        if isinstance(op, ops.Fourier):
            width = self.widths.setdefault(op.register.name, op.register.width)
            if width < op.register.width:
                op = ops.Hadamard(op.register, width)
        self.run(op)


@fault(_CACHES, "a_result_shares_nothing_with_its_state", "interleaved_histories_agree_with_model")
class PhaseKeepsCachedRead(Simulator):
    """The result of `read` is cached, and a phase does not clear it."""

    cached = None

    def apply(self, op):
        self.run(op)
        if not isinstance(op, ops.Phase):
            self.cached = None

    def read(self):
        ket = self.cached = self.cached or self.ket
        return Ket(ket.registers, ket.values.copy(), ket.amplitudes.copy())


@fault(_CACHES, "reading_leaves_the_state_as_it_was")
class ReadReplaysTheQueue(_Queueing):
    """`read` runs the queue but leaves its last op in it."""

    def apply(self, op):
        self.queue.append(op)

    def read(self):
        last = [op for op in self.queue[-1:] if op.footprint.balanced]
        ket = super().read()
        self.queue = last
        return ket
