"""The fast paths of `sparse`: a small just-in-time compiler for ops.

Ops pass through these modules in order:

- `op_queue` buffers them, and decides whether to interpret or compile each segment (a tuple of
  consecutive ops).
- `patterns` finds conjugations: V†, some phases, then V. Grover and walk steps have this form.
- `compiler` executes classical ops symbolically, as `expressions`, and emits a pipeline of
  `stages`. A conjugation becomes a reflection about precomputed `vectors`.
- `executor` runs pipelines. If one ends on the branches that it started from, its effect on the
  amplitudes is kept (see `traces`), and later runs replay just that.

An op *mixes* if it can split or merge branches: `Hadamard`, `Fourier` and `Rotate`. A *reflection*
here multiplies each of some orthonormal vectors by any phase, not only by −1.
"""
