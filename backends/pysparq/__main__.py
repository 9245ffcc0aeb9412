"""Print where the known-failures file is installed."""

from . import KNOWN_FAILURES

if __name__ == "__main__":
    print(KNOWN_FAILURES)
