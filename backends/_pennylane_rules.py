"""Expanding a PennyLane operator by a rule of its graph-based decomposition system."""

from typing import Any

import pennylane as qml


def first_rule(operation: Any) -> list[Any] | None:
    """The operators that the first applicable rule gives, or None if there is no such rule."""
    for rule in qml.list_decomps(operation):
        if rule.is_applicable(**operation.resource_params):
            record = qml.tape.make_qscript(rule)
            return list(record(*operation.data, wires=operation.wires, **operation.hyperparameters))
    return None


def rule_parts(template: Any) -> list[Any]:
    if (parts := first_rule(template)) is None:
        raise ValueError(f"No rule applies to {template}.")
    return parts
