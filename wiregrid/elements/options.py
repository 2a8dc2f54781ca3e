"""How a model is to be solved."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from wiregrid.core.documentation import documented
from wiregrid.core.element import Element, keywords_of
from wiregrid.core.errors import suggestion
from wiregrid.core.keywords import Count, Flag, Positive, positive, reals
from wiregrid.elements.method_names import BasisName, EquationName, KernelName, SolverName, SourceName, TestingName

MAX_FREQUENCIES = 100_000


def frequencies(value: Any) -> tuple[float, ...]:
    found = reals(value)
    positive(min(found))
    if len(found) > MAX_FREQUENCIES:
        raise ValueError(f"has {len(found):,} values, and the limit is {MAX_FREQUENCIES:,}")
    return found


class SolveOptions(TypedDict, total=False):
    """The keywords of `Model.solve` and its relatives, as a type for a dictionary of them.

    They are `frequency` (Hz, one value or several), which replaces the model's, and the keywords of `Options`.

    Examples
    --------
    >>> import wiregrid as wg
    >>> options: wg.SolveOptions = {"frequency": 300e6, "basis": "triangle"}
    >>> rod = wg.Wire((0, 0, 0), (0, 0, 0.5), wire_radius=1e-3, segments=10)
    >>> wg.Model([rod]).mesh(**options).unknowns
    9
    """

    frequency: ArrayLike | None
    equation: EquationName
    basis: BasisName | None
    testing: TestingName | None
    kernel: KernelName | None
    source: SourceName | None
    solver: SolverName
    modes: int | None
    dipole_range: float | None
    segments_per_wavelength: float | None
    tolerance: float | None
    residual: float | None
    symmetry: bool
    mixed_precision: bool
    interpolation: bool
    compression: bool


@documented
@dataclass(frozen=True, kw_only=True, repr=False)
class Options(Element, kind="options"):
    """How a model is to be solved. The same keywords of `Model.solve` and its relatives override it.

    A classical basis, equation or solver brings its own defaults for the rest. The four flags allow short cuts, which
    are taken only where they pay and pass their checks.

    Parameters
    ----------
    equation
        The integral equation: that of the electric field, Hallén's or Mei's.
    basis
        The functions in which the current is expanded; by default "pws", piecewise sinusoids. "three_term" is NEC-2's.
        "cosine", "sine" and "three_wave" span a whole wire.
    testing
        How the equation is tested: with the basis itself ("galerkin", the default), at points, or with pulses.
    kernel
        The wire's kernel; by default "exact". "reduced" is the thin-wire kernel, and "extended" is NEC-2's, for the
        three-term basis. "harrington", "tesche" and "transform" are classical formulas for the terms of a uniform wire.
    source
        The model of a port: a uniform field over its "gap" (the default), a magnetic "frill", or a jump in the
        current's "slope", for the three-term basis.
    solver
        How Z I = V is solved. "auto" chooses by expected time and free memory among "dense" (factors the matrix),
        "symmetric" (factors a block for each symmetry) and "fast" (iterates, and never forms the matrix). "cg" is
        conjugate gradients; "cg_fft" and "toeplitz" are for a uniform wire.
    modes
        The number of functions in the "cosine" or "sine" basis; by default as many as the wire and its gap need.
    dipole_range
        With the three-term basis, segments more than this many wavelengths apart interact as point dipoles, as with
        NEC's KH card. By default none do.
    segments_per_wavelength
        The density of every curve with no `segments` and every grid with no `spacing`. By default it is 20 on curves
        (40 for pulses) and 10 on grids. A small surface keeps its default cells where those are finer.
    tolerance
        The relative error to which the mesh is refined. By default it is not refined.
    residual
        The relative residual ‖V − Z I‖/‖V‖ at which the fast solver stops. The default depends on the model's size.
    symmetry
        Whether mirror planes or an axis of rotation may split the matrix into blocks.
    mixed_precision
        Whether a large matrix may be filled and factored in single precision, and the answer checked in double.
    interpolation
        Whether a sweep may interpolate the matrix between a few frequencies.
    compression
        Whether many plane waves may be solved through a smaller basis of their excitations.

    Examples
    --------
    >>> import wiregrid as wg
    >>> wg.Options(basis="triangle", segments_per_wavelength=40)
    Options(basis='triangle', segments_per_wavelength=40.0)
    """

    equation: EquationName = "efie"
    basis: BasisName | None = None
    testing: TestingName | None = None
    kernel: KernelName | None = None
    source: SourceName | None = None
    solver: SolverName = "auto"
    modes: Count | None = None
    dipole_range: Positive | None = None
    segments_per_wavelength: Positive | None = None
    tolerance: Positive | None = None
    residual: Positive | None = None
    symmetry: Flag = True
    mixed_precision: Flag = True
    interpolation: Flag = True
    compression: Flag = True

    def _overridden(self, given: Mapping[str, Any]) -> "Options":
        known = keywords_of(Options).keys() - {"name"}
        for name in given.keys() - known:
            raise TypeError(f"unknown option '{name}'{suggestion(name, [*known, 'frequency'])}")
        # Checked alone first, so that an error in a call is not blamed on the model's file.
        Options(**given)
        return replace(self, **given) if given else self

    @property
    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in keywords_of(Options) if name != "name"}
