import io
import pickle
import tarfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from qwref import InputError
from qwref.matrices import read_matrix, read_vector

A = np.array([[1, 0, 2j], [0, -3, 4]])
B = np.array([5.0, 6.0])


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "dia", "bsr"])
def test_sparse_npz(tmp_path, layout):
    sp.save_npz(tmp_path / "a.npz", sp.csr_array(A).asformat(layout))
    assert (read_matrix(tmp_path / "a.npz").toarray() == A).all()


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, np.float16, ">f4", ">f8", ">c16"])
def test_npy_of_any_numeric_type(tmp_path, dtype):
    np.save(tmp_path / "a.npy", np.asfortranarray(np.tri(2, 3).astype(dtype)))
    assert (read_matrix(tmp_path / "a.npy").toarray() == np.tri(2, 3)).all()


@pytest.mark.parametrize(
    "save",
    [
        lambda stream: np.savez(stream, first=A, second=B),
        lambda stream: np.savez_compressed(stream, A=A, b=B, other=np.eye(2), more=B + 1),
        lambda stream: scipy.io.savemat(stream, {"K": sp.csc_array(A), "f": B, "n": 2}),
        lambda stream: scipy.io.savemat(stream, {"A": A, "b": B}, format="4"),
        lambda stream: scipy.io.savemat(
            stream,
            {"Problem": {"name": "x", "A": sp.csc_array(A), "Zeros": np.eye(2), "b": B, "id": 1}},
            do_compression=True,
        ),
    ],
)
def test_one_file_gives_both_matrix_and_vector(tmp_path, save):
    with (path := tmp_path / "system.mat").open("wb") as stream:
        save(stream)
    assert (read_matrix(path).toarray() == A).all()
    assert (read_vector(path) == B).all()


class Trap:
    """Unpickling it makes a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize(
    "save",
    [
        lambda stream, trap: np.save(stream, np.array([trap])),
        lambda stream, trap: np.savez(stream, A=np.array([trap])),
        lambda stream, trap: np.savez(stream, format="csr", shape=(1, 1), data=np.array([trap])),
        lambda stream, trap: pickle.dump(trap, stream),
    ],
)
def test_nothing_is_unpickled(tmp_path, save):
    with (path := tmp_path / "a.npy").open("wb") as stream:
        save(stream, Trap(tmp_path / "sprung"))
    with pytest.raises(InputError, match="pickle"):
        read_matrix(path)
    assert not (tmp_path / "sprung").exists()


def _huge_header(stream):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(stream, header)


def _csr(stream, indices, indptr):
    np.savez(stream, format="csr", shape=(2, 2), data=[1.0], indices=indices, indptr=indptr)


def _cut(stream, save):
    save(whole := io.BytesIO())
    stream.write(whole.getvalue()[:-20])


def _wrong_type_code(stream):
    """The tag before the numbers names a type that does not exist."""
    scipy.io.savemat(whole := io.BytesIO(), {"A": np.eye(2)})
    content = bytearray(whole.getvalue())
    content[-40] = 200
    stream.write(content)


def _tar(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a/a.mtx"))


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (_huge_header, "declares the size 1000000×1000000"),
        (lambda s: sp.save_npz(s, sp.coo_array((10**13, 10**13))), "too large"),
        (lambda s: _csr(s, [10**6], [0, 1, 1]), "damaged"),
        (lambda s: _csr(s, [0], [0, 10**6, 0]), "damaged"),
        (lambda s: _cut(s, lambda whole: np.savez(whole, A)), "cut short"),
        (lambda s: _cut(s, lambda whole: scipy.io.savemat(whole, {"A": A})), "cut short"),
        (lambda s: np.savez(s, K=A, M=A), "'K', 'M'"),
        (lambda s: np.save(s, np.ones((2, 2, 2))), "two dimensions"),
        (lambda s: np.save(s, np.ones((0, 0))), "empty"),
        (lambda s: np.save(s, [["a"]]), "must hold numbers"),
        (lambda s: np.save(s, [[1, 2], [np.nan, 3]]), "NaN in row 2, column 1"),
        (lambda s: s.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"), "damaged|-v7"),
        (lambda s: s.write(b"Octave-1-L\0"), "-text or -v7"),
        (lambda s: s.write(b"\x89PNG\r\n\0\0\0\rIHDR"), "binary format"),
        (_wrong_type_code, "damaged"),
        (_tar, "a/a.mtx: The file is empty"),
    ],
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, save, cause):
    with (path := tmp_path / "file").open("wb") as stream:
        save(stream)
    with pytest.raises(InputError, match=cause):
        read_matrix(path)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "none.mtx", tmp_path):
        with pytest.raises(InputError, match=f"Cannot read .*{path.name}"):
            read_matrix(path)
