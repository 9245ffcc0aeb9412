"""Every op: the primitives, the generic composites and the paper's circuits."""

from ..memory import Memory
from .base import Composite, Controllable, Op, Operand
from .composites import ArccosSqrt, Block, ComputeUncompute, Pop, Push, Repeat
from .oracles import ElementOracle, InPlaceSparsityOracle, SparsityOracle
from .primitives import (
    PRIMITIVES,
    Add,
    AddInPlace,
    Allocate,
    Arccos,
    Compare,
    Fourier,
    Hadamard,
    Midpoint,
    Multiply,
    Phase,
    QramLoad,
    Release,
    Rotate,
    Sqrt,
    Subtract,
    Swap,
    Xor,
)
from .search import BinarySearch
from .walk import BlockEncoding, Reflection, StatePreparation, WalkStep, WalkSwap

__all__ = [
    "PRIMITIVES",
    "Add",
    "AddInPlace",
    "Allocate",
    "Arccos",
    "ArccosSqrt",
    "BinarySearch",
    "Block",
    "BlockEncoding",
    "Compare",
    "Composite",
    "ComputeUncompute",
    "Controllable",
    "ElementOracle",
    "Fourier",
    "Hadamard",
    "InPlaceSparsityOracle",
    "Memory",
    "Midpoint",
    "Multiply",
    "Op",
    "Operand",
    "Phase",
    "Pop",
    "Push",
    "QramLoad",
    "Reflection",
    "Release",
    "Repeat",
    "Rotate",
    "SparsityOracle",
    "Sqrt",
    "StatePreparation",
    "Subtract",
    "Swap",
    "WalkStep",
    "WalkSwap",
    "Xor",
]
