"""Tokenises a literal into words and separators, grouped by their nested brackets."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ....errors import InputError
from ....limits import MOST_NESTING, too_deep

_TOKEN = re.compile(
    r"""(?:[A-Za-z_][\w.]*)\(|"[^"\n]*"|<-|\.?'|"""
    r"""(?:[^][{}(),;='"<\s]+|\([^][{}(),;\n]*\))+|\S|\n"""
)
_CLOSING = {"[": "]", "{": "}", "(": ")"}


class Word(NamedTuple):
    text: str
    line: int


@dataclass
class Group:
    text: str
    """Its opening bracket, after the function's name if it is a call."""
    line: int
    parts: list["Word | Group"] = field(default_factory=list)


Part = Word | Group


def parts_of(text: str) -> list[Part]:
    """Return the top-level words and bracketed groups."""
    stack, line = [Group("", 1)], 1
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token[-1] in _CLOSING:
            stack.append(Group(token, line))
            stack[-2].parts.append(stack[-1])
            if len(stack) > MOST_NESTING + 1:
                raise too_deep()
        elif token in ("]", "}", ")"):
            if _CLOSING.get(stack.pop().text[-1:]) != token:
                raise InputError(f"On line {line}, {token!r} closes no bracket of its kind.")
        else:
            stack[-1].parts.append(Word(token, line))
        line += token == "\n"
    if len(stack) > 1:
        raise InputError(f"The bracket on line {stack[-1].line} is never closed. Is it cut short?")
    return stack[0].parts


def split(parts: list[Part], *separators: str) -> list[list[Part]]:
    pieces: list[list[Part]] = [[]]
    for part in parts:
        if part.text in separators:
            pieces.append([])
        else:
            pieces[-1].append(part)
    return pieces


def without(parts: list[Part], *separators: str) -> list[Part]:
    return [part for part in parts if part.text not in separators]
