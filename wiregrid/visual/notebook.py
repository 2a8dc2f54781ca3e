"""What a notebook shows of a model or a solution. All text is escaped, and colours are left to the notebook's theme."""

import html
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wiregrid.core.constants import SPEED_OF_LIGHT
from wiregrid.core.errors import ModelWarning
from wiregrid.core.formatting import counted, printable, quantity
from wiregrid.geometry.cad.surface import Surface
from wiregrid.geometry.conductor import Conductor, Curve, Grid
from wiregrid.geometry.paths import Smooth
from wiregrid.mesh.grid_wires import cell_count
from wiregrid.mesh.resolution import Resolution
from wiregrid.results import ports
from wiregrid.results.record import PORTS, Record
from wiregrid.visual.html.page import ROOM_IN_A_NOTEBOOK, render_page
from wiregrid.visual.html.scene_set import SceneSet, currents_scenes, single_scene
from wiregrid.visual.scenes import currents, structure
from wiregrid.visual.scenes.cases import frequency_index
from wiregrid.visual.scenes.structure import DrawableModel, conductor_locations
from wiregrid.visual.text import diagnostic_text, ground_name

_SEGMENTS_AT_ENDS = 4  # About what grading adds at the two ends of a curve.
# What a display holds unasked, so that it stays short and quick. All are judgements.
_MOST_PORTS = 4
_MOST_SEGMENTS = 10_000
_MOST_NAMES, _MOST_LINES = 8, 5


def model_display(model: DrawableModel) -> str:
    """Only a small model is meshed, and none is solved."""
    heading = f"Model: {model.name}" if model.name else "Model"
    return _display(heading, (lambda: _model_facts(model), lambda: _model_view(model)))


def _model_facts(model: DrawableModel) -> str:
    parts = model._parts
    kinds = Counter(conductor._kind for conductor in model._parts.conductors.values())
    return _fact_table(
        {
            "Frequency": "none" if model.frequency is None else _band(model.frequency),
            "Conductors": ", ".join(f"{count:,} × {kind}" for kind, count in kinds.items()),
            "Ports": _name_list(parts.ports),
            "Plane waves": _name_list(parts.plane_waves),
            "Ground": ground_name(parts.ground) or "",
            "Requests": _name_list(parts.requests),
        }
    )


def _model_view(model: DrawableModel) -> str:
    if not _is_small(model):
        return _too_large()
    scene, diagnostics = structure.structure_scene(model)
    notes = _paragraphs([diagnostic_text(diagnostic) for diagnostic in diagnostics])
    return notes + _frame(single_scene(scene, conductor_locations(model)))


def _is_small(model: DrawableModel) -> bool:
    wavelength = np.inf if model.frequency is None else SPEED_OF_LIGHT / np.max(np.asarray(model.frequency, float))
    resolution, count = Resolution(wavelength, model._parts.options.segments_per_wavelength), 0.0
    for conductor in model._parts.conductors.values():
        if (count := count + _rough_count(conductor, resolution)) > _MOST_SEGMENTS:
            return False
    return True


def _rough_count(conductor: Conductor, resolution: Resolution) -> float:
    """About how many segments it would have, found without making them. Remeshing a CAD file is never quick."""
    if isinstance(conductor, Grid):
        return np.inf if isinstance(conductor, Surface) else 2 * cell_count(conductor, resolution)
    assert isinstance(conductor, Curve)
    count = float(conductor.min_segments or 0) + _SEGMENTS_AT_ENDS
    for path in conductor._placed_paths():
        bends = 2 * np.pi * path.turns / resolution.largest_turn if isinstance(path, Smooth) else len(path.points) - 2
        if bends > _MOST_SEGMENTS:
            return np.inf
        points = path.position(np.linspace(0, 1, int(bends) + 2)) if isinstance(path, Smooth) else path.points
        length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
        count += bends + length / resolution.longest_segment(np.inf)
    return conductor.segments or count


def solution_display(record: Record, warnings: Sequence[ModelWarning]) -> str:
    """Nothing is computed from the fields, so it is quick."""
    sections = (
        lambda: _solution_facts(record),
        lambda: _impedances(record),
        lambda: _paragraphs([diagnostic_text(warning) for warning in warnings]),
        lambda: _solution_view(record),
    )
    return _display(f"Solution: {record.name}" if record.name else "Solution", sections)


def _solution_facts(record: Record) -> str:
    sizes = counted(record.mesh.segment_count, "segment"), counted(record.mesh.unknowns, "unknown")
    return _fact_table(
        {
            "Frequency": _band(record.frequency),
            "Excitations": _name_list(record.excitations),
            "Ground": ground_name(record.ground) or "",
            "Mesh": ", ".join(sizes),
            "Solver": record.options["solver"],
            "Results": _name_list(record.results),
        }
    )


def _impedances(record: Record) -> str:
    """For the first few ports: at the ends and the middle of the sweep, and where each is best matched."""
    if PORTS not in record.excitations:
        return ""
    hertz, impedance, swr = record.frequency, ports.impedance(record).values, ports.swr(record).values
    rows = []
    driven = np.flatnonzero(ports.is_driven(record))
    for port in driven[:_MOST_PORTS]:
        name, best = record.ports[port], int(np.argmin(np.nan_to_num(swr[:, port], nan=np.inf)))
        places = {int(hertz.argmin()), frequency_index(hertz, None), int(hertz.argmax()), best}
        for at in sorted(places, key=hertz.__getitem__):
            z, remark = impedance[at, port], "best match" * (at == best and len(hertz) > 1)
            numbers = z.real, z.imag, swr[at, port], record.reference_impedance[port]
            rows.append([name, quantity(hertz[at], "Hz", 6), *(f"{each:.4g}" for each in numbers), remark])
    more = len(driven) - _MOST_PORTS
    rest = _paragraphs([f"and {counted(more, 'more port')}"] * (more > 0))
    return _table(["Port", "Frequency", "R (Ω)", "X (Ω)", "SWR", "Z₀ (Ω)", ""], rows) + rest


def _solution_view(record: Record) -> str:
    if record.mesh.segment_count > _MOST_SEGMENTS:
        return _too_large()
    if record.excitations:
        return _frame(currents_scenes(record))
    return _frame(single_scene(currents.structure_scene(record), record.locations))


def _display(heading: str, sections: Iterable[Callable[[], str]]) -> str:
    """A display must never raise, so a section that fails says why, and the others still show."""
    parts = []
    for section in sections:
        try:
            parts.append(section())
        except Exception as problem:
            parts.append(_paragraphs([f"error: {getattr(problem, 'message', None) or repr(problem)}"]))
    # MathJax would read what stands between two dollar signs in a name.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_text(heading)}</b></p>{"".join(parts)}</div>'


def _fact_table(values: dict[str, str]) -> str:
    """A table of those that are not empty."""
    left = 'style="text-align:left"'
    rows = (f"<tr><th {left}>{name}</th><td {left}>{_text(value)}</td></tr>" for name, value in values.items() if value)
    return f"<table>{''.join(rows)}</table>"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{_text(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{_text(cell)}</td>' for cell in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _paragraphs(texts: Sequence[str]) -> str:
    more = [f"and {len(texts) - _MOST_LINES:,} more"] * (len(texts) > _MOST_LINES)
    return "".join(f"<p>{_text(text)}</p>" for text in [*texts[:_MOST_LINES], *more])


def _frame(scenes: SceneSet) -> str:
    return render_page(scenes, ROOM_IN_A_NOTEBOOK)._repr_html_()


def _too_large() -> str:
    return _paragraphs(["It would be slow to draw, so it is not drawn unasked; to_html() draws it."])


def _name_list(names: Iterable[str]) -> str:
    every = list(names)
    return ", ".join(every[:_MOST_NAMES]) + f" and {len(every) - _MOST_NAMES:,} more" * (len(every) > _MOST_NAMES)


def _band(frequencies: ArrayLike) -> str:
    values = np.unique(frequencies)
    ends = " to ".join(quantity(float(each), "Hz", 6) for each in np.unique(values[[0, -1]]))
    return ends + f", {len(values):,} points" * (len(values) > 1)


def _text(text: str) -> str:
    return html.escape(printable(text))
