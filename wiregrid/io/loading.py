"""Reading a model or a solution, in the format that a file's extension names."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

from wiregrid.core.errors import ModelError
from wiregrid.io import formats
from wiregrid.model import Model
from wiregrid.results.solution import Solution
from wiregrid.runtime.memory import pause_garbage_collection


def load(path: str | os.PathLike[str], params: Mapping[str, Any] | None = None) -> Model:
    """Read a model file, or the first execution of a NEC deck.

    Parameters
    ----------
    path : str or path-like
        The file. Its extension names the format: .nec, .inp and .deck are NEC decks, and .wg or an unknown extension
        is the wiregrid language.
    params : mapping, optional
        Values for the file's `param` statements or SY symbols, by name. Each is a number (in SI units and degrees,
        or in a deck's own units) or an expression such as "3 mm". By default the file's own values hold.

    Returns
    -------
    Model
        The model, named after the file.

    Raises
    ------
    ModelError
        If the file cannot be read or has errors. Its `errors` lists each, with its line.

    Examples
    --------
    >>> import wiregrid as wg
    >>> from pathlib import Path
    >>> _ = Path("rod.wg").write_text("param h = 1 m; wire(start=(0, 0, 0), end=(0, 0, h), wire_radius=1 mm)")
    >>> wg.load("rod.wg", {"h": "50 cm"}).elements[0].end
    (0.0, 0.0, 0.5)
    """
    with pause_garbage_collection():
        return next(_read_models(path, params))


def load_all(path: str | os.PathLike[str], params: Mapping[str, Any] | None = None) -> list[Model]:
    r"""Read every model in a file: one for each execution of a NEC deck, and one for a .wg file.

    Parameters
    ----------
    path : str or path-like
        The file, as for `load`.
    params : mapping, optional
        Values for the file's `param` statements or SY symbols, as for `load`.

    Returns
    -------
    list of Model
        At least one model, in the file's order.

    Examples
    --------
    >>> import wiregrid as wg
    >>> from pathlib import Path
    >>> cards = ["GW 1 9 0 0 0 0 0 0.48 0.001", "GE 0", "EX 0 1 5 0 1", "XQ", "EX 0 1 3 0 1", "XQ", "EN"]
    >>> _ = Path("feeds.nec").write_text("\n".join(cards))
    >>> [model.name for model in wg.load_all("feeds.nec")]
    ['feeds', 'feeds_2']
    """
    with pause_garbage_collection():
        return list(_read_models(path, params))


def parse(text: str, params: Mapping[str, Any] | None = None) -> Model:
    """Read a model from text in the wiregrid language.

    Parameters
    ----------
    text : str
        The statements. Any files that they name are relative to the current folder.
    params : mapping, optional
        Values for the `param` statements, by name: numbers (in SI units and degrees), bools, sequences, or
        expressions such as "3 mm". By default the text's own values hold.

    Returns
    -------
    Model
        The model, with no name.

    Raises
    ------
    ModelError
        If the text has errors. Its `errors` lists each, with its line.

    Examples
    --------
    >>> import wiregrid as wg
    >>> model = wg.parse("param r = 10 cm; loop(radius=r, wire_radius=1 mm)", {"r": 0.25})
    >>> model.elements[0].radius
    0.25
    """
    from wiregrid.io.wg import reader

    return reader.parse(text, params)


def open_solution(path: str | os.PathLike[str]) -> Solution:
    """Read a solution that `Solution.save` wrote, in this or any earlier version of wiregrid.

    Parameters
    ----------
    path : str or path-like
        The file, whose extension is usually .nc.

    Returns
    -------
    Solution
        The solution with its results and warnings. New fields and patterns can be computed from it.

    Raises
    ------
    ModelError
        If the file is missing or damaged, or has a newer format.

    Examples
    --------
    >>> import wiregrid as wg
    >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
    >>> model = wg.Model([rod, wg.Port(on="rod")], 300e6)
    >>> model.solve().save("dipole.nc")
    >>> wg.open_solution("dipole.nc").frequency.item()
    300000000.0
    """
    file_format = formats.input_format(path)
    if file_format.holds != "solution":
        # `Solution.save` accepts any extension.
        file_format = formats.input_format("solution.nc")
    return file_format.function("reader")(path)


def load_partial(path: str | os.PathLike[str], params: Mapping[str, Any]) -> Model | None:
    """The model in a file that `load` refuses, without the statements or cards that fail; None if nothing is left."""
    file_format = formats.input_format(path)
    return file_format.function("partial_reader")(path, params) if file_format.partial_reader else None


def _read_models(path: str | os.PathLike[str], params: Mapping[str, Any] | None) -> Iterator[Model]:
    file_format = formats.input_format(path)
    if not file_format.matches(path):
        formats.refuse_surface_file(path)
    if file_format.holds != "model":
        raise ModelError(
            f"cannot read {os.fspath(path)} as a model: a {file_format.name} file holds a saved solution, and a "
            f"model's extension is {formats.input_suffixes('model')}",
            code="unknown_format",
        )
    return iter(file_format.function("reader")(path, params))
