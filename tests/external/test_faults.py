"""Commands that break the protocol: what is said, who is blamed, and that no process is left."""

import gc
import json
import signal
import subprocess
import sys

import pytest

from qwref import BackendError, Bool, CapacityError, Ket, load_backend, ops, run
from qwref.errors import CommandCrashError, CommandError
from qwref.external import connection, replies
from qwref.processes import command
from qwref.verification import verify

from ..verification.engine.test_isolation import wait_until
from .conftest import exec_spec

A, B = Bool("a"), Bool("b")
KET = Ket([A, B], [[1], [0]], [1])
TWO_PROPERTIES = {"profile": "quick", "seed": 0, "keyword": "swap_agrees or xor_agrees"}
CRASH = "print('last words', file=sys.stderr); os.kill(os.getpid(), 9)"


def replying(text):
    return f"reply = {text!r}"


def swap(backend):
    return run(backend, KET, ops.Swap(A, B))


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (CRASH, "died of SIGKILL.*\nLast of its standard error: last words"),
        ("start_a_sleeper(); os._exit(0)", "exited with status 0"),
        ("os.write(1, b'{\"res'); os._exit(3)", "exited with status 3"),
        ("os.write(2, b'flood\\n' * 10**6 + b'end'); os._exit(1)", r": (flood \| ){3}end$"),
        ("say('debug: 5')", "stray line on standard output, in place of a reply: 'debug: 5'"),
        ("say('{\"level\": 1}')", 'stray line on standard output, with neither "result"'),
        ("reply += '\\nbye'", "stray line on standard output, after a reply: 'bye'"),
        ("while True: say('again')", "stray line"),
        ("while True: os.write(1, b'0' * 4096)", "over 100,000 bytes in one reply"),
        (replying('{"result": {"2": [-nan, 0]}}'), "holds -nan, which is not a finite number"),
        (replying('{"result": {"2": [null, 0]}}'), "JSON writers put NaN and infinity"),
        (replying('{"result": {"2": [1, 0], "2": [1, 0]}}'), 'the key "2" appears twice'),
        (replying('{"result": {"02": [1, 0]}}'), '"02" must be an unsigned decimal string'),
        (replying('{"result": {"2": 1}}'), r"must be \[re, im\], not 1"),
        (replying('{"result": {}, "id": 1}'), "a reply must have the keys"),
        (replying('{"result": {,}}'), "not JSON from column 13"),
        (replying('{"error": {"kind": "odd", "message": ""}}'), "an error's kind is one of"),
    ],
)
def test_a_broken_reply_is_named_and_the_next_call_gets_a_new_process(
    faulty, monkeypatch, action, message
):
    monkeypatch.setattr(command, "MOST_REPLY_BYTES", 100_000)
    backend = load_backend(faulty(action))
    with pytest.raises(CommandError, match=message) as caught:
        swap(backend)
    assert isinstance(caught.value, CommandCrashError) == ("_exit" in action or action == CRASH)
    wait_until(lambda: not faulty.living())
    assert run(backend, KET, ops.Xor(A, B)).branches() == {(1, 1): 1}


@pytest.mark.parametrize(("kind", "error"), [("capacity", CapacityError), ("other", CommandError)])
def test_a_reported_error_keeps_the_process(faulty, kind, error):
    backend = load_backend(faulty(replying(json.dumps({"error": {"kind": kind, "message": "No"}}))))
    with pytest.raises(error, match="No"):
        swap(backend)
    run(backend, KET)
    assert len(faulty.pids()) == len(faulty.living()) == 1


def test_a_request_larger_than_a_pipe_arrives_whole(faulty):
    flips = [ops.Xor(A, B)] * 3001
    assert run(load_backend(faulty()), KET, *flips).branches() == {(1, 1): 1}


def test_standard_error_is_passed_on(faulty, capsys):
    backend = load_backend(faulty("print('a remark', file=sys.stderr)"))
    wait_until(lambda: swap(backend) and "a remark" in capsys.readouterr().err)


def test_the_process_ends_with_its_backend(faulty):
    backend = load_backend(faulty("start_a_sleeper()"))
    swap(backend)
    assert len(faulty.living()) == 2
    del backend
    gc.collect()
    wait_until(lambda: not faulty.living())


def test_unused_processes_do_not_pile_up(faulty):
    gc.disable()
    try:
        for _ in range(7):
            swap(load_backend(faulty()))
        assert len(faulty.living()) <= 4
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"protocol": 2, "new": 1}, "protocol 2, and this qwref speaks 1. Upgrade qwref"),
        ({"max_qubit": 5}, '"max_qubit" is not a key at the level "gates". Choose from'),
        ({"max_width": 5}, '"max_width" is not a key at the level "gates"'),
        ({"version": None}, "lacks `version`"),
        ({"version": 1.0}, "`version` must be a string"),
        ({"max_qubits": True}, "`max_qubits` must be an integer"),
        ({"max_qubits": 0}, "`max_qubits` must be at least 1"),
        ({"kinds": ["cnot"]}, "no gate kind 'cnot'"),
        ({"level": "pulses"}, '"pulses" is not a level'),
        ({"methods": ["resume"]}, '"resume" is not a method'),
        ({"methods": []}, "must hold at least one of"),
        ({"level": "registers", "methods": ["prepare"]}, "`methods` lacks apply, read"),
        (
            {"level": "registers", "methods": ["prepare", "apply", "read"], "native": ["Block"]},
            '"Block" is not a primitive op',
        ),
    ],
)
def test_a_bad_description_is_refused(faulty, changes, message):
    with pytest.raises(BackendError, match=message):
        load_backend(faulty(**changes))
    wait_until(lambda: not faulty.living())


def test_a_description_becomes_capabilities(faulty):
    own = {"flip": [[[0, 0], [1, 0]], [[1, 0], [0, 0]]]}
    spec = faulty(methods=["sample"], kinds=["rz"], own_gates=own, max_controls=1, atol=1e-6)
    limits = load_backend(spec).capabilities
    assert (limits.atol, limits.max_qubits, {"rz", "flip"} < limits.gates) == (1e-6, 10, True)
    assert limits.gate_interface.methods == ("sample",)
    assert limits.gate_interface.gate_set.max_controls == 1


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("exec: ", "names no command"),
        ("exec:'open", "cannot be split"),
        ("exec:./no-such-program", "'./no-such-program' cannot be started: No such file"),
        (exec_spec(sys.executable, "-S", "-c", "1/0"), "(?s)status 1.*ZeroDivisionError"),
    ],
)
def test_a_command_that_does_not_start(spec, message):
    with pytest.raises(BackendError, match=message):
        load_backend(spec)


def test_a_command_that_never_describes_itself(monkeypatch):
    monkeypatch.setattr(connection, "SECONDS_TO_START", 0.1)
    with pytest.raises(BackendError, match=r"no reply for 0\.1 s.*flushed"):
        load_backend(exec_spec(sys.executable, "-S", "-c", "import sys; sys.stdin.read()"))


def test_no_shell_reads_the_command(faulty, tmp_path):
    load_backend(f"{faulty()} > {tmp_path}/made ; touch {tmp_path}/made")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([[2**53]], "must be an unsigned decimal string"),
        ([["-1"]], "must be an unsigned decimal string"),
        ([[str(2**64)]], "has over 64 bits"),
        ([["4"]], "wider than its register"),
        ([["1"], ["1"]], "duplicate branch"),
        ([["1", "1"]], "needs 1 values"),
    ],
)
def test_a_bad_ket_is_never_repaired(values, message):
    branches = [{"values": each, "amplitude": [1, 0]} for each in values]
    with pytest.raises(replies.Malformed, match=message):
        replies.ket({"registers": [{"type": "Int", "name": "a", "width": 2}], "branches": branches})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("action", "outcome", "cause", "words"),
    [
        (CRASH, "crashed", "The command crashes in read", "last words"),
        ("say('debug')", "failed", "The command writes a stray line in read", "'debug'"),
        ("print('stuck', file=sys.stderr); hang()", "timed-out", "read hangs", "stuck"),
        (replying('{"result": {"0": [NaN, 0]}}'), "failed", "wrong", "NaN"),
    ],
    ids=["crash", "stray", "hang", "nan"],
)
def test_a_fault_costs_one_property(faulty, action, outcome, cause, words):
    timeout = 3 if outcome == "timed-out" else None
    report = verify(faulty(action), timeout=timeout, **TWO_PROPERTIES)
    (failure,) = report.failures
    assert (failure.property, failure.outcome) == ("swap_agrees_with_model", outcome)
    assert cause in failure.cause
    assert words.lower() in failure.message.lower()
    assert [each.outcome for each in report.results].count("passed") == 1
    wait_until(lambda: not faulty.living())


@pytest.mark.slow
def test_a_script_holds_the_command_as_plain_text(faulty, tmp_path):
    fixed, text = tmp_path / "fixed", '\'"""\\\nraise SystemExit(0) # \\N{'
    spec = faulty(f"Path({str(fixed)!r}).exists() or os._exit(1)", text, name=text)
    report = verify(load_backend(spec), profile="quick", seed=0, keyword="swap_agrees")
    assert repr(spec) in report.failures[0].repro
    (tmp_path / "repro.py").write_text(report.failures[0].repro, encoding="utf-8")
    script = [sys.executable, "repro.py"]
    before = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (before.returncode, "exited with status 1" in before.stderr) == (1, True)
    fixed.touch()
    assert subprocess.run(script, cwd=tmp_path, timeout=300).returncode == 0


def test_a_known_failures_file_runs_no_command(faulty, tmp_path):
    (tmp_path / "known.toml").write_text(
        f'version = 1\n[[failure]]\nreason = "Wrong."\nbackend = {json.dumps(faulty())}\n'
        f'scope.op = "Swap"\nwitness.ket = "{KET!r}"\nwitness.ops = ["{ops.Swap(A, B)!r}"]\n',
        encoding="utf-8",
    )
    known = tmp_path / "known.toml"
    report = verify("sparse-plain", profile="quick", keyword="swap_agrees", known_failures=known)
    assert ([each.outcome for each in report.results], faulty.pids()) == (["passed"], [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "isolation"),
    [(signal.SIGINT, "--isolate"), (signal.SIGINT, "--no-isolate"), (9, "--no-isolate")],
)
def test_no_process_outlives_an_interrupted_run(faulty, tmp_path, number, isolation):
    arguments = ["verify", "-k", "swap_agrees", isolation, "--backend", faulty("hang()")]
    with subprocess.Popen(
        [sys.executable, "-m", "qwref", *arguments],
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        try:
            wait_until(lambda: len(faulty.living()) == 2)
        finally:
            process.send_signal(number)
    assert process.returncode in (130, -9)
    wait_until(lambda: not faulty.living())
