"""A gate-level backend for qwref that needs only the standard library.

    qwref verify --backend "exec:python gates.py"

It does not import qwref, so it can run under any interpreter, such as `other-venv/bin/python`. To
adapt it, have `run` call your simulator, and keep those of the other methods that it offers.
"""

import cmath
import json
import math
import os
import random
import sys
import traceback
from collections import Counter


def describe(protocol):
    return {
        "protocol": 1,
        "name": "example-python",
        "version": "1.0",
        "level": "gates",
        "methods": ["run", "sample", "probabilities", "expectation"],
        "max_qubits": 10,
    }


def images(index, kind, targets, angles):
    """What a gate makes of one basis state, as (index, factor) pairs. Bit q is qubit q."""
    if kind == "phase":
        return [(index, cmath.exp(1j * angles[0]))]
    bits = [index >> target & 1 for target in targets]
    flipped, sign = index ^ sum(1 << target for target in targets), (-1) ** bits[0]
    if kind == "x":
        return [(flipped, 1)]
    if kind == "swap":
        return [(index if bits[0] == bits[1] else flipped, 1)]
    if kind == "h":
        return [(index, sign * math.sqrt(0.5)), (flipped, math.sqrt(0.5))]
    if kind == "ry":
        return [(index, math.cos(angles[0] / 2)), (flipped, sign * math.sin(angles[0] / 2))]
    raise ValueError(f"There is no gate {kind}.")


def simulate(gates):
    state = {0: 1}
    for gate in gates:
        controls = sum(1 << qubit for qubit, _ in gate["controls"])
        wanted = sum(value << qubit for qubit, value in gate["controls"])
        active = {index: state.pop(index) for index in list(state) if index & controls == wanted}
        for index, amplitude in active.items():
            for image, factor in images(index, gate["kind"], gate["targets"], gate["angles"]):
                state[image] = state.get(image, 0) + factor * amplitude
    return state


def run(qubits, gates):
    return {str(index): [a.real, a.imag] for index, a in simulate(gates).items()}


def sample(qubits, gates, shots, seed):
    state = simulate(gates)
    weights = [abs(a) ** 2 for a in state.values()]
    return Counter(random.Random(seed).choices([*map(str, state)], weights, k=shots))


def probabilities(qubits, gates, measured):
    result = [0] * 2 ** len(measured)
    for index, a in simulate(gates).items():
        result[sum((index >> qubit & 1) << i for i, qubit in enumerate(measured))] += abs(a) ** 2
    return result


def expectation(qubits, gates, terms):
    state, total = simulate(gates), 0
    for coefficient, letters in terms:
        flips = sum(1 << qubit for qubit, letter in enumerate(letters) if letter in "XY")
        signs = sum(1 << qubit for qubit, letter in enumerate(letters) if letter in "YZ")
        for index, a in state.items():
            factor = 1j ** letters.count("Y") * (-1) ** bin(index & signs).count("1")
            total += coefficient * factor * a * state.get(index ^ flips, 0).conjugate()
    return total.real


def main():
    # Whatever a simulator prints, even from compiled code, must stay out of the replies.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    methods = {each.__name__: each for each in (describe, run, sample, probabilities, expectation)}
    for line in sys.stdin:
        request = json.loads(line)
        try:
            reply = {"result": methods[request.pop("method")](**request)}
        except MemoryError:
            reply = {"error": {"kind": "capacity", "message": "It ran out of memory."}}
        except Exception:
            reply = {"error": {"kind": "other", "message": traceback.format_exc(limit=-1)}}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main()
