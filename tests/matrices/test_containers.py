"""Archives, spreadsheets and MATLAB 7.3 files."""

import io
import tarfile
import zipfile

import numpy as np
import pytest

from qwref import InputError
from qwref.matrices import InputWarning, read_matrix, read_vector
from qwref.matrices.formats import compiled_readers

pytestmark = pytest.mark.filterwarnings("error")

ARRAY = "%%MatrixMarket matrix array real general\n"
COLLECTION = {
    "grid/._grid.mtx": "\0",
    "grid/grid_coord.mtx": ARRAY + "2 2\n9\n9\n9\n9\n",
    "grid/grid.mtx": ARRAY + "2 2\n1\n2\n3\n4\n",
    "grid/grid_b.mtx": ARRAY + "2 1\n5\n6\n",
}


def tar(path, members):
    with tarfile.open(path, "w:gz") as archive:
        for name, text in members.items():
            (member := tarfile.TarInfo(name)).size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)


@pytest.mark.parametrize("pack", [tar, zipped])
def test_an_archive_gives_its_matrix_and_its_vector(tmp_path, pack):
    pack(path := tmp_path / "download", COLLECTION)
    assert read_matrix(path).toarray().tolist() == [[1, 3], [2, 4]]
    assert read_vector(path).tolist() == [5, 6]
    pack(path, {"README.txt": "7", "k.csv": "8"})
    assert read_matrix(path).toarray().tolist() == [[8]]
    pack(path, {"k.csv": "8", "m.csv": "9"})
    with pytest.raises(InputError, match=r"holds k\.csv, m\.csv"):
        read_matrix(path)


def test_an_archive_in_an_archive_is_not_opened(tmp_path):
    zipped(inner := io.BytesIO(), {"A.csv": "1"})
    zipped(tmp_path / "outer", {"A.zip": inner.getvalue()})
    with pytest.raises(InputError, match="within an archive"):
        read_matrix(tmp_path / "outer")


def test_a_workbook_is_read_like_a_table(tmp_path):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Only words"])
    sheet = book.create_sheet("K")
    for row in [], [None, None, 0, 1], [None, 0, 0.1, "2i"], [None, 1, -3, 4e-30], [None, "#REF!"]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.warns(InputWarning, match="Row 5 is empty or holds only errors"):
        assert read_matrix(tmp_path / "a.xlsx").toarray().tolist() == [[0.1, 2j], [-3, 4e-30]]


def test_matlab_73_holds_columns_first(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["Problem/A/data"] = np.array([(1, 2), (3, 0)], [("real", float), ("imag", float)])
        file["Problem/A/ir"], file["Problem/A/jc"] = np.uint64([1, 0]), np.uint64([0, 1, 1, 2])
        file["Problem/A"].attrs["MATLAB_sparse"] = 2
        file["K"], file["name"] = [[1.0, 4], [2, 5], [3, 6]], np.uint16([[104], [105]])
        kinds = {"Problem": "struct", "Problem/A": "double", "K": "double", "name": "char"}
        for name, kind in kinds.items():
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert read_matrix(path).toarray().tolist() == [[0, 0, 3], [1 + 2j, 0, 0]]
    with h5py.File(path, "r+") as file:
        del file["Problem"]
    [reading] = compiled_readers._mat_73(path, "A")  # Without a second child process.
    assert reading.array.tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("content", "extra"), [(b"MATLAB 7.3 MAT-file", "hdf5"), (b"\xd0\xcf\x11\xe0", "spreadsheets")]
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, content, extra):
    monkeypatch.setattr(compiled_readers, "find_spec", lambda name: None)
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=rf"qwref\[{extra}\]"):
        read_matrix(tmp_path / "file")
