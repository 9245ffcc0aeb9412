"""What changed from one run to another."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

from ..results import BAD_OUTCOMES, WITNESS_GROUP, Result
from .reading import BackendResults, StoredRun


class Category(Enum):
    NEWLY_FAILING = "newly failing"
    NO_LONGER_CHECKED = "no longer checked"
    FIXED = "fixed"
    NEWLY_CHECKED = "newly checked"
    OTHER = "otherwise changed"
    STILL_FAILING = "still failing"

    @property
    def is_worse(self) -> bool:
        return self in (Category.NEWLY_FAILING, Category.NO_LONGER_CHECKED)


@dataclass(frozen=True)
class Change:
    category: Category
    backend: str
    property: str
    old: Result | None
    new: Result | None


@dataclass(frozen=True)
class Comparison:
    old: StoredRun
    new: StoredRun
    pairs: tuple[tuple[BackendResults | None, BackendResults | None], ...]
    """Each backend of either run, with its counterpart in the other."""
    changes: tuple[Change, ...]

    @property
    def is_worse(self) -> bool:
        return any(change.category.is_worse for change in self.changes)


def compare(old: StoredRun, new: StoredRun) -> Comparison:
    pairs: list[tuple[BackendResults | None, BackendResults | None]] = [*shared_backends(old, new)]
    if len(old.backends) == len(new.backends) == 1:
        pairs = [(old.backends[0], new.backends[0])]
    pairs += [(each, None) for each in old.backends if all(each is not p[0] for p in pairs)]
    pairs += [(None, each) for each in new.backends if all(each is not p[1] for p in pairs)]
    changes = (each for pair in pairs for each in _changes(*pair, only_saved=new.last_failed))
    return Comparison(old, new, tuple(pairs), tuple(changes))


def shared_backends(old: StoredRun, new: StoredRun) -> list[tuple[BackendResults, BackendResults]]:
    """Backends are matched by label, and those left over by what they were loaded as."""
    pairs: list[tuple[BackendResults, BackendResults]] = []
    for key in ("label", "spec"):
        for before in old.backends:
            for after in new.backends:
                free = all(before is not first and after is not second for first, second in pairs)
                if free and getattr(before, key) == getattr(after, key):
                    pairs.append((before, after))
    return pairs


def _changes(
    old: BackendResults | None, new: BackendResults | None, *, only_saved: bool
) -> Iterator[Change]:
    before, after = _comparable(old), _comparable(new)
    label = next(each.label for each in (new, old) if each is not None)
    for key in before | after:
        was, now = before.get(key), after.get(key)
        if now is None and (only_saved or before[key].group == WITNESS_GROUP):
            continue
        if category := _category(was, now):
            yield Change(category, label, (now or before[key]).property, was, now)


def _comparable(backend: BackendResults | None) -> dict[tuple[str, str], Result]:
    """A known failure's own result counts only when it is stale, since entries come and go.

    It is then known by its reason, because its name is only its place in the file.
    """
    found = {}
    for result in backend.results.values() if backend else ():
        if result.group != WITNESS_GROUP:
            found["property", result.property] = result
        elif _fails(result):
            found["entry", result.statement] = result
    return found


def _category(old: Result | None, new: Result | None) -> Category | None:
    if _fails(new):
        return Category.STILL_FAILING if _fails(old) else Category.NEWLY_FAILING
    if _is_checked(old) != _is_checked(new):
        return Category.NEWLY_CHECKED if _is_checked(new) else Category.NO_LONGER_CHECKED
    if new is None:
        return None
    if _fails(old) and new.outcome == "passed":  # Listing a fault as known does not fix it.
        return Category.FIXED
    changed = new.outcome == "error" if old is None else old.outcome != new.outcome
    return Category.OTHER if changed else None


def _fails(result: Result | None) -> bool:
    return result is not None and result.outcome in BAD_OUTCOMES


def _is_checked(result: Result | None) -> bool:
    if result is None or result.outcome in ("unsupported", "error"):
        return False
    return result.outcome != "known-failure" or result.examples > 0
