"""Backends that misbehave on a wide Add, each in its own way, until a file `fixed` appears."""

import ctypes
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

from qwref import Capabilities, UnsupportedError, load_backend
from qwref.ops import Add, Phase

HERE = Path(__file__).parent
BROKEN = not (HERE / "fixed").exists()


class Right:
    name = "right"
    capabilities = Capabilities()

    def __init__(self):
        self.inner = load_backend("sparse-plain")

    def prepare(self, ket):
        return State(self, self.inner.prepare(ket))

    def wide_add(self, op):
        return op


class State:
    def __init__(self, backend, inner):
        self.backend, self.inner = backend, inner

    def apply(self, op):
        if BROKEN and isinstance(op, Add) and op.out.width > 32:
            op = self.backend.wide_add(op)
        self.inner.apply(op)

    def read(self):
        return self.inner.read()


class Twin(Right):
    def wide_add(self, op):
        return replace(op, b=3)


class Wrong(Twin):
    name = "wrong"


class Aliasing(Right):
    name = "aliasing"

    def prepare(self, ket):
        state = super().prepare(ket)
        if BROKEN:
            ket.amplitudes[:] = 0
        return state


class Refusing(Right):
    def wide_add(self, op):
        raise UnsupportedError("not today")


class Segfaulting(Right):
    name = "segfaulting"

    def wide_add(self, op):
        print("about to read address 0")
        ctypes.string_at(0)


class Leaving(Right):
    name = "leaving"

    def wide_add(self, op):
        os._exit(0)


class Exiting(Right):
    def wide_add(self, op):
        sys.exit(0)


class Hanging(Right):
    name = "hanging"

    def wide_add(self, op):
        time.sleep(600)


class HangingWithHelper(Right):
    def wide_add(self, op):
        helper = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
        (HERE / "pids.part").write_text(f"{os.getpid()} {helper.pid}")
        (HERE / "pids.part").rename(HERE / "pids")
        ctypes.PyDLL(None).sleep(600)  # It keeps the interpreter's lock, as compiled code may.


class Slow(Right):
    def wide_add(self, op):
        time.sleep(0.25)
        return op


class Noisy(Wrong):
    name = "<script>alert(1)</script> [red]\x1b[2J\x00 & '''\"\"\"\ncoding: nonsense"

    def prepare(self, ket):
        print("from Python")
        os.write(1, b"\xff from a descriptor\n")
        ctypes.CDLL(None).puts(b"from C")
        return super().prepare(ket)


class Tiny(Right):
    name = "tiny"
    capabilities = Capabilities(native=())


class Stillborn(Right):
    def __init__(self):
        os.abort()


class Shapeless:
    name = "shapeless"


class Caching(Right):
    """Knows an Add by its output's name, so only an earlier state can lead it astray."""

    def __init__(self):
        super().__init__()
        self.compiled = {}

    def prepare(self, ket):
        state = super().prepare(ket)
        state.apply = lambda op: state.inner.apply(self.cached(op))
        return state

    def cached(self, op):
        if not BROKEN or not isinstance(op, Add):
            return op
        return self.compiled.setdefault(op.out.name, op)


class CachingGlobally(Caching):
    compiled = {}  # noqa: RUF012

    def __init__(self):
        Right.__init__(self)


class Once(Twin):
    def wide_add(self, op):
        if (HERE / "happened").exists():
            return op
        (HERE / "happened").touch()
        return super().wide_add(op)


class Leaking(Wrong):
    """Its process has room for five states, and it never frees one."""

    name = "leaking"
    lost = 0

    def prepare(self, ket):
        Leaking.lost += BROKEN
        if Leaking.lost > 5:
            raise MemoryError
        return super().prepare(ket)


class Hoarding(Right):
    """Each backend object keeps its states, and has room for five."""

    kept = 0

    def prepare(self, ket):
        self.kept += BROKEN
        if self.kept > 5:
            raise MemoryError
        return super().prepare(ket)


class Small(Right):
    def wide_add(self, op):
        raise MemoryError("2**40 amplitudes")


class Rare(Right):
    """Wrong on few of the inputs that `nested_add` draws."""

    def prepare(self, ket):
        state = super().prepare(ket)
        if BROKEN and ket.values.max() % 100 == 37:
            state.apply(Phase(0.1, controls=((ket.registers[0], 0),)))
        return state
