"""Errors and warnings about a model, and the place in its source that they refer to."""

import difflib
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

from wiregrid.core.codes import ErrorCode, WarningCode

_EXCERPT_WIDTH = 100


class Location(NamedTuple):
    """A place in a source file. `line` and `column` count from 1, and `text` is the whole line."""

    file: str
    line: int
    column: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> tuple[str, str] | None:
        """The numbered line, cut to fit and free of control characters, and a line with a caret under the column."""
        if not self.text.strip():
            return None
        start = max(0, self.column - 1 - _EXCERPT_WIDTH * 3 // 4) if len(self.text) > _EXCERPT_WIDTH else 0
        cut = self.text[start : start + _EXCERPT_WIDTH]
        shown = "".join(each if each.isprintable() else " " if each.isspace() else "?" for each in cut)
        before = (each for each in shown[: self.column - 1 - start] if not unicodedata.combining(each))
        indent = sum(1 + (unicodedata.east_asian_width(each) in ("W", "F")) for each in before)
        return f"  {self.line} | {shown}", f"  {' ' * len(str(self.line))} | {' ' * indent}^"


class _Diagnostic(Exception):
    """What errors and warnings share."""

    code: str

    def __init__(
        self,
        message: str,
        location: Location | None,
        code: str,
        element: Any,
        position: Iterable[float] | None,
    ) -> None:
        super().__init__(message)
        self.message, self._location, self.code, self.element = message, location, code, element
        self.position = None if position is None else tuple(map(float, position))

    @property
    def file(self) -> str | None:
        """The path of the model's file, or None if the model has none."""
        return self._location.file if self._location else None

    @property
    def line(self) -> int | None:
        """The line in `file`, from 1."""
        return self._location.line if self._location else None

    @property
    def column(self) -> int | None:
        """The column in `line`, from 1."""
        return self._location.column if self._location else None

    def _replaced(
        self, message: str | None = None, location: Location | None = None, position: Iterable[float] | None = None
    ) -> Self:
        """A copy with other words or another place, and the same code and element."""
        other = type(self)(message or self.message)  # type: ignore[call-arg]
        vars(other).update(vars(self), message=other.message, _location=location or self._location)
        if position is not None:
            other.position = tuple(map(float, position))
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        """An element that is given by a function is left behind, since pickle refuses a lambda."""
        has_function = self.element is not None and any(map(callable, vars(self.element).values()))
        return type(self), (self.message,), vars(self) | ({"element": None} if has_function else {})

    def __str__(self) -> str:
        return f"{self._location}: {self.message}" if self._location else self.message


class ModelError(_Diagnostic, ValueError):
    """Something in a model, its file or a call that makes the work impossible. It is a `ValueError`.

    `message`, `code`, `element` and `position` are also its attributes. `errors` holds all that were found together.

    Parameters
    ----------
    message : str
        The cause, in words, without the place. The wording may change between releases.
    location : optional
        The place in a file, which is read back as `file`, `line` and `column`.
    code : str, default "invalid_model"
        The kind of problem, one of those under Notes. Programs may test for it: no code is ever renamed.
    element : optional
        The element at issue, such as a `Wire`, if there is one.
    position : tuple of float, optional
        Where the problem is (x, y, z), in metres, if it has a place in space.

    Notes
    -----
    The codes are:

    - ``syntax``: text that cannot be parsed
    - ``unknown_name``: a name that nothing defines
    - ``duplicate_name``: a name that is defined twice
    - ``invalid_expression``: an expression that cannot be evaluated
    - ``invalid_card``: a card of a NEC deck that is wrong
    - ``unreadable_file``: a file that is missing or damaged
    - ``unknown_format``: a file of a kind that is not known
    - ``newer_format``: a file from a later release
    - ``invalid_value``: a keyword or argument that is wrong or missing
    - ``invalid_geometry``: a shape that cannot exist or be meshed
    - ``invalid_model``: elements that do not fit together
    - ``no_conductors``: a model with no metal
    - ``no_frequency``: a model with no frequency
    - ``no_excitation``: a model with no source or plane wave
    - ``below_ground``: something under the ground's surface
    - ``duplicate_wire``: two wires in the same place
    - ``no_current``: nothing on which a current can flow
    - ``too_large``: input past a stated limit
    - ``out_of_memory``: work that does not fit in memory
    - ``unsupported``: something that the method or format cannot do
    - ``missing_dependency``: an optional package that is not installed
    - ``singular``: equations with no single solution
    - ``not_converged``: an iteration that did not reach its goal
    - ``no_such_result``: a result that the solution does not hold
    - ``failed``: work that stopped for another reason

    Examples
    --------
    >>> import wiregrid as wg
    >>> try:
    ...     wg.Loop(radius=-1, wire_radius=1e-3)
    ... except wg.ModelError as error:
    ...     print(error.code, "|", error.message)
    invalid_value | loop: radius must be positive, not -1
    """

    _all: tuple["ModelError", ...] = ()

    def __init__(
        self,
        message: str,
        location: Location | None = None,
        *,
        code: ErrorCode = "invalid_model",
        element: Any = None,
        position: Iterable[float] | None = None,
    ) -> None:
        super().__init__(message, location, code, element, position)

    @property
    def errors(self) -> tuple["ModelError", ...]:
        """Each of the independent errors that were found together. This one has the first one's message and place."""
        return self._all or (self,)

    def __str__(self) -> str:
        lines = []
        for error in self.errors:
            lines.append(_Diagnostic.__str__(error))
            lines.extend((error._location and error._location.excerpt()) or ())
        return "\n".join(lines)


def combine_errors(errors: Iterable[ModelError]) -> ModelError:
    """One error that holds all of `errors`, of which there is at least one."""
    found = tuple(each for error in errors for each in error.errors)
    whole = found[0]._replaced()
    whole._all = found
    return whole


class KeywordError(ModelError):
    """An error in one keyword of an element, so that a reader can point at that argument."""

    def __init__(
        self,
        message: str,
        location: Location | None = None,
        keyword: str = "",
        *,
        code: ErrorCode = "invalid_value",
        element: Any = None,
        position: Iterable[float] | None = None,
    ) -> None:
        super().__init__(message, location, code=code, element=element, position=position)
        self.keyword = keyword


class ModelWarning(_Diagnostic, UserWarning):
    """A reason to distrust the results of a model that still solves. It is a `UserWarning`.

    `message`, `code`, `element` and `position` are also its attributes. `Model.check` lists those that can be found
    without solving.

    Parameters
    ----------
    message : str
        The cause, in words, without the place. The wording may change between releases.
    location : optional
        The place in a file, which is read back as `file`, `line` and `column`.
    code : str, default "other"
        The kind of problem, one of those under Notes. Programs may test for it: no code is ever renamed.
    element : optional
        The element at issue, such as a `Wire`, if there is one.
    position : tuple of float, optional
        Where the problem is (x, y, z), in metres, if it has a place in space.

    Notes
    -----
    The codes are:

    - ``overlap``: wires that overlap
    - ``crossing``: wires that cross without being joined
    - ``near_miss``: an end that almost touches another wire
    - ``free_port``: a port at a free end
    - ``long_segment``: segments that are long against the wavelength
    - ``thick_wire``: a wire too thick for the thin-wire equation
    - ``coarse_grid``: a grid whose cells are too large
    - ``approximate_surface``: a grid that misses part of its shape
    - ``approximate_coating``: a coating that one impedance describes poorly
    - ``transparent_body``: a closed body whose `surface_impedance` lets waves in, where a coating is probably meant
    - ``close_conductors``: conductors closer together than the method can take
    - ``shorted_sleeve``: a tube that is joined to the middle of the wire inside it
    - ``junction_in_gap``: wires that join inside the gap of a port or a load
    - ``implausible_value``: a size or a component's value that is probably a slip
    - ``both_ends_driven``: a line between two ports that both have the default voltage
    - ``load_in_series``: a load at a port that was probably meant as a shunt
    - ``sensitive_result``: a result that the default mesh may leave several percent off
    - ``near_ground``: a wire very close to the ground
    - ``soil_contact``: a wire that ends on soil
    - ``ground_method``: a method for the ground outside its range
    - ``unreliable_method``: a classical method outside its range
    - ``tolerance_not_reached``: a result less accurate than was asked for
    - ``power_balance``: powers that do not add up
    - ``uncertain_modes``: modes that may be wrong or missing
    - ``approximate_field``: a field that is only approximate
    - ``undersampled``: too few samples for the result
    - ``failed_points``: points of a sweep that could not be solved
    - ``limit_not_met``: an optimised design that breaks a limit of its goals
    - ``doubtful_optimum``: an optimum that rests on the mesh or on 0.1 mm, or with a parameter that could not move
    - ``ignored_card``: a card of a NEC deck that has no effect
    - ``ambiguous_card``: a card that may mean something else
    - ``inexact_export``: a file that does not hold the model exactly
    - ``other``: anything else

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, 0), (0, 0, 2), wire_radius=1e-3, segments=4, name="rod")
    >>> report = wg.Model([rod, wg.Port(on="rod")], frequency=300e6).check()
    >>> "long_segment" in [warning.code for warning in report.warnings]
    True
    """

    def __init__(
        self,
        message: str,
        location: Location | None = None,
        *,
        code: WarningCode = "other",
        element: Any = None,
        position: Iterable[float] | None = None,
    ) -> None:
        super().__init__(message, location, code, element, position)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The ending of a message that offers the nearest known name, or "" if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f"; did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
