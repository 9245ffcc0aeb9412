import pytest


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8", name="table.csv"):
        (path := tmp_path / name).write_bytes(text.encode(encoding))
        return path

    return saved
