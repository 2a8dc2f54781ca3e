"""The words that choose a method. They stand apart from `Options` so that help can list them without NumPy."""

from typing import Literal

EquationName = Literal["efie", "hallen", "mei"]
BasisName = Literal["pws", "triangle", "pulse", "three_term", "cosine", "sine", "three_wave"]
TestingName = Literal["galerkin", "point", "pulse"]
KernelName = Literal["exact", "reduced", "extended", "harrington", "tesche", "transform"]
SourceName = Literal["gap", "frill", "slope"]
SolverName = Literal["auto", "dense", "symmetric", "fast", "cg", "cg_fft", "toeplitz"]
