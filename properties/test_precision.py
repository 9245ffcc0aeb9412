"""Nothing above the declared `atol` is lost, and error does not build up."""

from collections.abc import Iterator

import numpy as np

from qwref import Bool, Fixed, Ket, Op, UInt, ops
from qwref.claims import Program, Setting

from .branches import normalised
from .checking.tolerance import tolerance
from .limits import runs
from .model import predict
from .model.rules import Mixing
from .pinned.claims import by_profile, model_claim
from .pinned.probes import beside, forms, main_forms, on_whole_space, registers_of, short_probe
from .strategies.builder import KINDS
from .strategies.choices import Choices
from .strategies.circuits import program_builder

_LEVEL, _FLAG, _TARGET = UInt("level", 2), Bool("flag"), Bool("target")


def _over_decades(setting: Setting) -> Iterator[Program]:
    scratch = UInt("scratch", 1)
    base = on_whole_space(also=[_TARGET]).ket
    for steps in [(), (ops.Allocate(scratch),), (ops.Allocate(scratch), ops.Release(scratch))]:
        yield from (Program(ket, steps) for ket in _faint_states(base, steps, setting))
    for plain in main_forms(setting.capabilities):
        for op in [plain, plain.inverse().controlled(((_LEVEL, 3),))][
            : by_profile(setting, 1, 2, 2)
        ]:
            for ket in _faint_states(short_probe(plain), (op,), setting):
                yield Program(ket, (op,))
                if isinstance(op, Mixing):
                    # The faint amplitudes now come out of large ones that nearly cancel.
                    yield Program(predict(Program(ket, (op.inverse(),))).ket, (op,))


def _faint_states(base: Ket, steps: tuple[Op, ...], setting: Setting) -> Iterator[Ket]:
    ket = beside(base, [_LEVEL], [[level] for level in range(4)])
    faintest = min(0.1, 5 * tolerance(setting.capabilities, *steps))
    count, phases = len(ket.amplitudes), np.exp(1j * np.angle(ket.amplitudes))
    sizes = np.geomspace(1, faintest, count)
    yield normalised(ket.with_amplitudes(sizes * phases))
    yield normalised(ket.with_amplitudes(sizes[np.arange(count).reshape(4, -1).T.ravel()] * phases))
    yield normalised(
        ket.with_amplitudes(1 + 1j * count**0.5 * np.geomspace(20 * faintest, faintest, count))
    )


small_amplitudes_survive = model_claim(
    "small_amplitudes_survive_every_op",
    "Amplitudes down to a few times the tolerance are kept, and so are small imaginary parts.",
    _over_decades,
)


def _tiny_turns(setting: Setting) -> Iterator[Program]:
    times = by_profile(setting, 60, 200, 1000)
    least = max(setting.capabilities.atol, 1e-15)
    angle = Fixed("angle", 52, 52)
    for turns in (size for size in (1e-3, 1e-5, 1e-7, 1e-9, least) if size >= least):
        start = Ket([_FLAG, _TARGET], [[0, 1], [0, 0]], [0.6, 0.8j])
        loaded = beside(start, [angle], [[int(turns * 2**52) % 2**52]])
        for ket, by in (start, turns), (loaded, angle):
            yield Program(ket, (ops.Repeat(ops.Rotate(by, _TARGET), times),))
            yield Program(ket, (ops.Repeat(ops.Phase(by, controls=((_FLAG, 1),)), times),))
        yield Program(start, (ops.Repeat(ops.Phase(turns), times),))


tiny_rotations_add_up = model_claim(
    "tiny_rotations_add_up",
    "Many rotations or phases, each barely above the tolerance, come to their sum.",
    _tiny_turns,
)


def _long_programs(setting: Setting) -> Iterator[Program]:
    for kind in KINDS:
        op = forms(kind, setting.capabilities)[0]
        # Something that does not commute with the op, so that no round can be dropped unseen.
        stirs = (
            ops.AddInPlace(1, r) if isinstance(r, UInt) else ops.Xor(1, r) for r in registers_of(op)
        )
        body = [op, *[stir for stir in stirs if runs(stir, setting.capabilities)][:1]]
        times = (
            by_profile(setting, 35, 131, 1031) * (4 if isinstance(op, Mixing | ops.Phase) else 1)
            + 2
        )
        yield on_whole_space(ops.Repeat(ops.Block("round", body), times), most=8)
    lengths = by_profile(setting, [1100], [300, 4200], [300, 4200, 4200, 70_000])
    for number, length in enumerate(lengths):
        builder = program_builder(Choices.seeded(number), setting.capabilities, qubits=4)
        body = [each for _ in range(43) if (each := builder.op(depth=0))]
        if body:
            rounds = length // len(body) + 1
            steps = (
                body * rounds if length < 2000 else [ops.Repeat(ops.Block("round", body), rounds)]
            )
            yield Program(builder.ket(8), tuple(steps))


long_programs_do_not_drift = model_claim(
    "long_programs_do_not_drift",
    "After thousands of ops the error is still within atol for each.",
    _long_programs,
)
