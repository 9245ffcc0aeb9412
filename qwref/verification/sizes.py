"""The sizes at which a case really ran, as its check reports them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_SIZES: ContextVar[dict[str, int] | None] = ContextVar("_SIZES", default=None)


def note_size(name: str, value: int) -> None:
    """Record a size of the running case, such as `note_size("matrix rows", 32)`.

    Call it in a property's check. The property's result gives the largest value of each name among
    the cases that ran to a result. Outside a run, it does nothing.
    """
    if (sizes := _SIZES.get()) is not None:
        sizes[name] = max(int(value), sizes.get(name, 0))


@contextmanager
def noting_sizes(sizes: dict[str, int]) -> Iterator[None]:
    """Have `note_size` write into `sizes`."""
    token = _SIZES.set(sizes)
    try:
        yield
    finally:
        _SIZES.reset(token)


def largest(*sizes: Mapping[str, int]) -> dict[str, int]:
    """The largest value of each size, in alphabetical order."""
    names = sorted({name for each in sizes for name in each})
    return {name: max(each.get(name, 0) for each in sizes) for name in names}


def show_sizes(sizes: Mapping[str, int]) -> str:
    return ", ".join(f"{name} {value:,}" for name, value in sizes.items())
