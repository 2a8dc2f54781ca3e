"""The record that a `Solution` is made from."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from wiregrid.analysis.components import Accounts
from wiregrid.analysis.parts import Parts
from wiregrid.analysis.problem import Problem
from wiregrid.analysis.response import SweepResult
from wiregrid.elements.loads import Load
from wiregrid.elements.networks import Network, TransmissionLine, TwoPort
from wiregrid.results import labels
from wiregrid.results.components import COMPONENTS, LOSSES
from wiregrid.results.record import PORTS, Extras, Link, Record
from wiregrid.results.wire_fields import APPLIED, applied_dataset


def record_of(problem: Problem, result: SweepResult) -> Record:
    parts, arrays = problem.parts, result.response._asdict()
    for name in ("backscatter", "wire_losses", "terminal_voltage", "fed", "into_networks"):
        del arrays[name]
    if not arrays["magnetic_series"].size:
        del arrays["magnetic_series"]
    extras = {"residual_history": _residual_history(problem, result.residuals)} if all(result.residuals) else {}
    applied = _applied(problem, arrays.pop("gap_voltage"), arrays.pop("gap_current"))
    driven = [PORTS] if parts.is_driven else []
    excitations = (*driven, *parts.plane_waves)
    accounts = Accounts(parts, problem.netlist, result.response, problem.frequency, excitations)
    return Record(
        name=None,
        origin=None,
        options=problem.options._values | {"solver": result.solver},
        shortcuts=tuple(sorted(result.shortcuts)),
        mesh=problem.mesh,
        frequency=problem.frequency,
        excitations=excitations,
        ports=tuple(parts.sources),
        reference_impedance=np.array([port.reference_impedance for port in parts.sources.values()], float),
        is_driven_port=np.array([port._is_driven for port in parts.sources.values()], bool),
        ground=parts.ground,
        plane_waves=tuple(parts.plane_waves.values()),
        is_plane_wave=np.array([False] * len(driven) + [True] * len(parts.plane_waves)),
        extras=Extras({APPLIED: applied, COMPONENTS: accounts.components, LOSSES: accounts.losses, **extras}),
        **arrays,
        **annotations(parts, problem.frequency),
    )


def unexcited_record(problem: Problem) -> Record:
    """The record of a model that has a mesh but no excitation, and so no currents and no port results."""
    cases = len(problem.frequency), 0
    series, at_ports = np.zeros((*cases, problem.mesh.segment_count, 1), complex), np.zeros((*cases, 0), complex)
    return Record(
        name=None,
        origin=None,
        options=problem.options._values | {"solver": "dense"},
        shortcuts=(),
        mesh=problem.mesh,
        frequency=problem.frequency,
        excitations=(),
        ports=(),
        reference_impedance=np.zeros(0),
        ground=problem.parts.ground,
        is_plane_wave=np.zeros(0, bool),
        current_series=series,
        slope_series=series,
        port_voltage=at_ports,
        port_current=at_ports,
        port_admittance=at_ports,
        input_power=np.zeros(cases),
        dissipated_power=np.zeros(cases),
        plane_waves=(),
    )


def annotations(parts: Parts, frequency: Iterable[float] = ()) -> dict[str, Any]:
    """The fields of a record that describe the model's elements, at these frequencies (Hz)."""
    return {
        "locations": tuple(conductor._location for conductor in parts.conductors.values()),
        "load_names": tuple(gap.owner.name or "" for gap in parts.gaps if isinstance(gap.owner, Load)),
        "links": tuple(_link(each, frequency) for each in parts.networks),
    }


def _link(network: Network, frequency: Iterable[float]) -> Link:
    kind = "line" if isinstance(network, TransmissionLine) else "two_port"
    is_reciprocal = not isinstance(network, TwoPort) or all(map(network._is_reciprocal, frequency))
    return Link(kind, network.name or "", network._sides[0], network._sides[-1], is_reciprocal)


def _applied(problem: Problem, voltage: np.ndarray, current: np.ndarray) -> functools.partial:
    """Deferred, since the wires' impedance at every frequency can cost more than an interpolated sweep."""
    parts, discretisation = problem.parts, problem.formulation.discretisation
    names = [name for name, port in parts.ports.items() if port.on]
    frills = [parts.ports[name].reference_impedance * (problem.options.source == "frill") for name in names]
    rest = [""] * (len(parts.gaps) - len(names) - len(parts.splits)) + list(parts.splits)
    gaps = discretisation.covers, names + rest, frills + [0] * len(rest)
    return functools.partial(applied_dataset, discretisation.loss, *gaps, problem.frequency, voltage, current)


def _residual_history(problem: Problem, histories: Sequence[Sequence[np.ndarray]]) -> xr.Dataset:
    """The residuals, padded with NaN after convergence."""
    table = np.full((len(histories), len(histories[0]), max(len(one) for own in histories for one in own)), np.nan)
    for rows, own in zip(table, histories, strict=True):
        for row, one in zip(rows, own, strict=True):
            row[: len(one)] = one
    axes = {"right_hand_side": np.arange(table.shape[1]), "iteration": np.arange(table.shape[2])}
    return labels.dataset("residual history", {"residual": table}, frequency=problem.frequency, **axes)
