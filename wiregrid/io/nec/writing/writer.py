"""A model as a whole deck: comments, geometry, ground, and the executions."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from wiregrid.analysis.problem import Problem
from wiregrid.core.files import replacing
from wiregrid.elements.goals import Goal
from wiregrid.io.formats import source_comments
from wiregrid.io.nec.writing.cards import card, comment_cards, warn_inexact
from wiregrid.io.nec.writing.circuits import Circuits
from wiregrid.io.nec.writing.outputs import Job, Run, even_runs, jobs
from wiregrid.io.nec.writing.structure import Structure
from wiregrid.model import Model
from wiregrid.mom.media.medium import medium_of

# Judgements. NEC solves again for each output card of a sweep, so past a few it is given one frequency at a time.
_MOST_SWEEPS = 4
_MOST_CARDS = 5_000_000
_GROUND_TYPES = {"reflection": 0, "sommerfeld": 2}


class _CardGroups(NamedTuple):
    """Groups of cards, each of which stays in force until another group of its kind replaces it."""

    loads: tuple[str, ...] = ()
    networks: tuple[str, ...] = ()
    excitation: tuple[str, ...] = ()


def write(model: Model, path: Path) -> None:
    text = deck_text(model)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def deck_text(model: Model) -> str:
    """What NEC can only approximate gets a ModelWarning, and what it cannot express a ModelError."""
    for conductor in model._parts.conductors.values():
        if getattr(conductor, "_coating", None):
            raise conductor._error("has a coating, which a NEC deck cannot express", code="unsupported")
    for goal in (element for element in model.elements if isinstance(element, Goal)):
        warn_inexact(goal, "has no NEC card, and is left out")
    problem = model._problem(model._parts, {})
    structure = Structure(problem)
    circuits = Circuits(structure)
    cards = [each for line in _comments(model, circuits) for each in comment_cards(line)]
    cards += ["CE", *structure.cards(), *(["EK"] if structure.needs_extended_kernel else []), *_ground(problem)]
    for each in _executions(problem, circuits):
        cards.append(each)
        if len(cards) > _MOST_CARDS:
            raise model._error(
                f"the deck would pass the limit of {_MOST_CARDS:,} cards; ask for fewer results", code="too_large"
            )
    return "\n".join([*cards, "EN", ""])


def _comments(model: Model, circuits: Circuits) -> Iterator[str]:
    yield f"Model {model.name}, written by wiregrid." if model.name else "Written by wiregrid."
    yield from source_comments(model._origin)
    for tag, name in enumerate(model._parts.conductors, 1):
        yield f"Tag {tag}: {name}"
    for name, (tag, segment) in circuits.ports.items():
        yield f"Port {name}: tag {tag}, segment {segment}"


def _ground(problem: Problem) -> Iterator[str]:
    if not (ground := problem.parts.ground):
        return
    soil = ground.permittivity or 1, ground.conductivity or 0
    if ground.method in _GROUND_TYPES:
        if problem.mesh._grounded.any():
            warn_inexact(ground, "NEC-2's impedance is unreliable for a wire that ends on soil")
        yield card("GN", _GROUND_TYPES[ground.method], 0, 0, 0, *soil)
        return
    yield card("GN", 1)
    if medium_of(ground).has_soil:
        # Soil beyond a cliff of no radius and no height acts on the far field alone.
        yield card("GD", 0, 0, 0, 0, *soil, 0, 0)
        if problem.parts.plane_waves:
            warn_inexact(ground, "NEC will reflect the incident wave from a perfect ground, and not from the soil")


def _executions(problem: Problem, circuits: Circuits) -> Iterator[str]:
    """NEC sweeps only the first output card after an FR card, so each further one needs the FR card again."""
    frequencies = problem.frequency.tolist()
    wanted = list(jobs(problem.parts, circuits.sources())) or [Job((), False, "")]

    def circuit_cards(frequency: float) -> dict[bool, tuple[tuple[str, ...], tuple[str, ...]]]:
        return {
            driven: (tuple(circuits.loads(frequency, driven)), tuple(circuits.networks(frequency, driven)))
            for driven in {job.is_driven for job in wanted}
        }

    first = circuit_cards(frequencies[0])
    can_sweep = len(wanted) <= _MOST_SWEEPS and all(
        circuit_cards(each) == first for each in {*frequencies[1:2], frequencies[-1]}
    )
    in_force = _CardGroups()
    for sweep, run in _sweeps(frequencies) if can_sweep else (_sweeps([each])[0] for each in frequencies):
        circuit = first if can_sweep else circuit_cards(run.first)
        for number, job in enumerate(wanted):
            groups = _CardGroups(*circuit[job.is_driven], job.excitation)
            for group, before, cancel in zip(groups, in_force, ("LD -1", "NT 0 -1", ""), strict=True):
                yield from (group or [cancel]) if group != before else ()
            in_force = groups
            if number == 0 or run.size > 1:
                yield sweep
            if job.output:
                yield job.output
            if run.size > 1 and job.output.startswith(("NE", "NH")):
                yield "XQ"  # In a sweep, a near-field card waits for this.


def _sweeps(frequencies: Sequence[float]) -> list[tuple[str, Run]]:
    """FR cards, with the frequencies (Hz) of each."""
    runs = even_runs(frequencies)
    if len(runs) > 1:
        first, count = frequencies[0], len(frequencies)
        ratio = (frequencies[-1] / first) ** (1 / (count - 1))
        if all(abs(first * ratio**n / each - 1) < 1e-9 for n, each in enumerate(frequencies)):
            return [(card("FR", 1, count, 0, 0, first / 1e6, ratio), Run(first, 0, count))]
    return [(card("FR", 0, run.size, 0, 0, run.first / 1e6, run.step / 1e6), run) for run in runs]
