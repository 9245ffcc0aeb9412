"""Expansion, declared limits and discovery."""

import pytest

from qwref import (
    BackendError,
    Bool,
    Capabilities,
    CapacityError,
    InputError,
    Ket,
    Memory,
    Simulation,
    UInt,
    UnsupportedError,
    expand,
    load_backend,
    ops,
    run,
)

X, Y, P = UInt("x", 2), UInt("y", 2), Bool("p")
SEARCH = ops.BinarySearch(Memory([0, 1, 3], 2), 0, 3, X, Y)
START = Ket((X, Y), [[3, 2], [0, 0]], [0.6, 0.8])


def limited(**limits):
    backend = load_backend("sparse-plain")
    backend.capabilities = Capabilities(**limits)
    return backend


def kinds_inside(op):
    generic = isinstance(op, ops.Block | ops.Repeat | ops.ComputeUncompute)
    return {type(op)}.union(*map(kinds_inside, op.decompose() if generic else ()))


@pytest.mark.parametrize(
    "extra",
    [(), (ops.Block,), (ops.Repeat,), (ops.ComputeUncompute,), (ops.Block, ops.BinarySearch)],
)
def test_expansion_leaves_only_native_ops_at_any_depth_and_does_the_same(extra):
    native = {*ops.PRIMITIVES, *extra}
    inner = ops.ComputeUncompute(ops.Hadamard(X, 1), ops.Repeat(SEARCH, 3))
    program = ops.Block("outer", [inner], controls=((P, 0),))
    parts = list(expand(program, Capabilities(native=native)))
    assert set().union(*map(kinds_inside, parts)) <= native
    ket = Ket((X, Y, P), [[3, 3], [0, 0], [0, 1]], [0.6, 0.8])
    found = {(3, 0, 1): 0.8, (3, 0, 0): 0.3, (2, 0, 0): 0.3}
    found |= {(3, 2, 0): 0.3, (2, 2, 0): -0.3}  # 3 is at index 2, and 2 is absent.
    assert run(limited(), ket, *parts).branches((X, Y, P)) == pytest.approx(found)


def test_a_long_repeat_is_expanded_lazily():
    assert next(expand(ops.Repeat(ops.Phase(0.5), 10**15))) == ops.Phase(0.5)


def test_supports_sees_the_controls_that_reach_an_op_inside_a_native_block():
    capabilities = Capabilities(
        native={*ops.PRIMITIVES, ops.Block},
        supports=lambda op: not (isinstance(op, ops.Fourier) and op.controls),
    )
    with pytest.raises(UnsupportedError, match="Fourier"):
        list(expand(ops.Block("b", [ops.Fourier(X)], controls=((P, 1),)), capabilities))


def test_contradictory_controls_never_fire():
    inner = ops.Xor(1, Y, controls=((X, 3),))
    result = run(limited(), START, ops.Block("b", [inner], controls=((X, 2),)))
    assert result.branches((X, Y)) == START.branches()


@pytest.mark.parametrize(
    "limits",
    [{"max_qubits": 10}, {"max_prepared_qubits": 3}, {"max_width": 1}, {"max_branches": 1}],
)
def test_a_declared_limit_is_named_before_the_backend_meets_it(limits):
    with pytest.raises(UnsupportedError, match=next(iter(limits))):
        run(limited(**limits), START, SEARCH)


def test_a_missing_register_is_named():
    with pytest.raises(InputError, match=r"Bool\('p'\)"):
        run(limited(), START, ops.Xor(1, P))


@pytest.mark.parametrize("name", ["dense", "sparse", "sparse-plain"])
def test_read_after_gives_part_of_a_later_state_and_changes_nothing(name):
    simulation = Simulation(load_backend(name), START)
    assert simulation.read_after(SEARCH, ((Y, 2),)).branches((X, Y))[3, 2] == 0.6
    assert simulation.read().branches((X, Y)) == START.branches()


@pytest.mark.parametrize("name", ["dense", "sparse", "sparse-plain"])
def test_a_state_too_large_for_memory_is_refused(name):
    wide = UInt("wide", 64)
    with pytest.raises(CapacityError):
        run(load_backend(name), START, ops.Allocate(wide), ops.Hadamard(wide, 64))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("class B: name = 'b'", "`capabilities`.*`prepare"),
        ("class B:\n def __init__(self, size): pass", "no arguments"),
        ("class B:\n def __init__(self): raise OSError('no device')", "OSError: no device"),
        ("B = 3", "must be a class"),
        ("class C: pass", "AttributeError"),
        ("raise SystemExit(3)", "SystemExit"),
    ],
)
def test_a_class_that_does_not_fit_is_explained(source, cause, tmp_path, monkeypatch):
    module = f"unfit_{abs(hash(source))}"
    (tmp_path / f"{module}.py").write_text(source)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "restores-the-path-afterwards")
    with pytest.raises(BackendError, match=cause):
        load_backend(f"{module}:B")


def test_an_unknown_backend_lists_the_known_ones():
    with pytest.raises(BackendError, match=r"dense, .*sparse"):
        load_backend("spars")
