"""What Octave, R and Julia really write and print. Each is skipped if it is not installed."""

import shutil
import subprocess

import numpy as np
import pytest

from qwref.matrices import read_matrix, read_vector

pytestmark = pytest.mark.third_party

# Sixteenths print exactly, and fourteen columns are wrapped.
WIDE = (np.arange(42).reshape(3, 14) % 11 - 5) / 16
EXPECTED = {"A": WIDE, "C": WIDE[:, :3] + 1j * WIDE[:, 3:6], "b": WIDE.ravel()}

OCTAVE = r"""
A = (mod(reshape(0:41, 14, 3)', 11) - 5) / 16; C = A(:, 1:3) + i * A(:, 4:6); b = A'(:);
function put(name, text) f = fopen(name, 'w'); fputs(f, text); fclose(f); end
output_precision(8);
for n = 'ACb'
  x = eval(n); s = sparse(x); f = single(x);
  save([n '.text'], 'x'); save([n '.sparse'], 's'); save([n '.single'], 'f');
  save('-v7', [n '.v7'], 's'); save('-zip', [n '.zip'], 'x'); save([n '.all'], 'A', 'C', 'b');
  csvwrite([n '.csv'], x); dlmwrite([n '.tsv'], x, "\t"); put([n '.mat2str'], mat2str(x));
  put([n '.shown'], evalc('x')); put([n '.disp'], disp(x)); put([n '.shown_sparse'], evalc('s'));
  fixed_point_format(true); put([n '.scaled'], evalc('x')); fixed_point_format(false);
end
delete('C.all'); save('-ascii', 'A.ascii', 'A'); put('A.json', jsonencode(struct('A', A)));
"""
R = """
A <- (matrix(0:41, 3, byrow = TRUE) %% 11 - 5) / 16; C <- A[, 1:3] + 1i * A[, 4:6]; b <- c(t(A))
for (n in c("A", "C", "b")) {
  x <- get(n); to <- function(kind) paste0(n, ".", kind)
  write.csv(x, to("csv")); write.csv2(x, to("csv2")); write.table(x, to("table"))
  write.csv(x, to("bare"), row.names = FALSE); dput(x, to("dput")); dump("x", to("dump"))
  capture.output(x, file = to("print"))
}
capture.output(as.data.frame(C), file = "C.frame")
if (requireNamespace("Matrix")) {
  S <- Matrix::Matrix(A, sparse = TRUE); Matrix::writeMM(S, "A.mtx")
  capture.output(S, file = "A.sparse"); write.csv(Matrix::summary(S), "A.summary")
}
"""
JULIA = """
using DelimitedFiles, SparseArrays
A = [((14j + k) % 11 - 5) / 16 for j in 0:2, k in 0:13]; C = A[:, 1:3] + im * A[:, 4:6]
for (n, x) in ("A" => A, "C" => C, "b" => vec(permutedims(A)))
  writedlm("$n.tsv", x); writedlm("$n.csv", x, ','); write("$n.print", repr(x))
  write("$n.shown", repr("text/plain", x))
end
write("C.sparse", repr(sparse(C))); write("C.shown_sparse", repr("text/plain", sparse(C)))
write("C.single", repr(ComplexF32.(C)))
"""


@pytest.mark.parametrize(
    ("command", "script", "least"),
    [("octave-cli -q", OCTAVE, 39), ("Rscript", R, 22), ("julia --compile=min", JULIA, 15)],
    ids=["Octave", "R", "Julia"],
)
@pytest.mark.filterwarnings("error")
def test_what_the_program_writes_comes_back(tmp_path, command, script, least):
    if shutil.which(command.split()[0]) is None:
        pytest.skip("The program is not installed.")
    (tmp_path / "script").write_text(script)
    subprocess.run([*command.split(), "script"], cwd=tmp_path, check=True, capture_output=True)
    paths = sorted(tmp_path.glob("?.*"))
    assert len(paths) >= least
    for path in paths:
        found = read_vector(path) if path.stem == "b" else read_matrix(path).toarray()
        assert found.shape == EXPECTED[path.stem].shape, path.name
        assert np.allclose(found, EXPECTED[path.stem], 0, 1e-12), path.name
