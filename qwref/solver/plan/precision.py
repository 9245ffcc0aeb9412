"""The word lengths that a backend can take, and the error that its results may have."""

from typing import NamedTuple

from ..._checks import whole_number
from ...errors import UnsupportedError
from ...ops import ArccosSqrt
from ...ops.circuits.layout import DEFAULT_WORD_LENGTH, MAX_WORD_LENGTH
from ...protocol.contract import Backend, Capabilities
from ...protocol.expansion import expand
from ...state.registers import MAX_FIXED_WIDTH, MAX_WIDTH, Fixed

_OPS_PER_STEP = 100
_ARGUMENT_EXTRA_BITS = 4


class Precision(NamedTuple):
    word_length: int
    angle_length: int = MAX_FIXED_WIDTH


def precision_for(backend: Backend, word_length: int | None) -> Precision:
    """Choose the longest angle that the backend accepts and, unless given, the longest word."""
    capabilities = backend.capabilities
    if word_length is None:
        room = (capabilities.max_width or MAX_WIDTH) - _ARGUMENT_EXTRA_BITS
        wanted = max(1, min(DEFAULT_WORD_LENGTH, room))
    else:
        wanted = whole_number("The word length", word_length, 1, MAX_WORD_LENGTH)
    angles = (Precision(1, bits) for bits in range(MAX_FIXED_WIDTH, 1, -1))
    shortest = next((each for each in angles if _accepts(capabilities, each)), None)
    if shortest is None:
        return Precision(wanted)  # Running the circuit names what the backend lacks.
    words = (Precision(bits, shortest.angle_length) for bits in range(wanted, 0, -1))
    longest = next(each for each in words if _accepts(capabilities, each))
    if word_length is not None and longest.word_length < wanted:
        raise UnsupportedError(
            f"A word length of {wanted} bits is too long for {backend.name}, which accepts at "
            f"most {longest.word_length}."
        )
    return longest


def angle_rounding(angle_length: int) -> float:
    """How far one unit in the last place of the rotation angle moves an entry of the matrix."""
    return 2.0 ** (3 - angle_length)


def tolerance(capabilities: Capabilities, angle_length: int, steps: int) -> float:
    """How far a block read after `steps` steps may lie from theory, in norm.

    The backend's errors and the angles' rounding add up step by step. The last term is the
    floating-point error of the classical matrix, which T_n magnifies by up to n² near ±1.
    """
    each_step = _OPS_PER_STEP * capabilities.atol + 4 * angle_rounding(angle_length)
    return (steps + 1) * each_step + (steps + 1) ** 2 * 2.0**-48


def _accepts(capabilities: Capabilities, precision: Precision) -> bool:
    word, angle = precision
    find_angle = ArccosSqrt(Fixed("element", word + 1, word), Fixed("angle", angle, angle))
    try:
        natives = list(expand(find_angle, capabilities))
    except UnsupportedError:
        return False
    widest = max(word + 1, angle)
    if ArccosSqrt not in capabilities.native:
        widest = max(op.footprint.widest for op in natives)
    return widest <= (capabilities.max_width or MAX_WIDTH)
