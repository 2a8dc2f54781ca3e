"""What follows from the fields on the wires: the residual of the boundary condition, and the stationary impedance."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from wiregrid.core.errors import ModelError
from wiregrid.mesh.gaps import GapCover
from wiregrid.mom.assembly.wire_impedance import WireImpedance
from wiregrid.mom.basis.basis import means_over
from wiregrid.mom.basis.currents import Currents, values_along
from wiregrid.mom.fields.frill import Frill
from wiregrid.mom.fields.near import Probes, WireKernel, incident_field, tangential_field
from wiregrid.mom.media.plane_waves import wavenumber_of
from wiregrid.results import labels, ports
from wiregrid.results.record import APPLIED, Record
from wiregrid.runtime import progress
from wiregrid.runtime.memory import available_memory, readable_bytes

# Both are judgements. The second allows for the field and its working copies.
_MOST_SAMPLES = 1000
_BYTES_PER_VALUE = 200


def applied_dataset(
    loss: WireImpedance,
    covers: Sequence[GapCover],
    names: Sequence[str],
    frill_impedance: Sequence[float],
    frequency: np.ndarray,
    voltage: np.ndarray,
    current: np.ndarray,
) -> xr.Dataset:
    """What acts on the wires. Each gap has a port's name or "", and a frill's line impedance or 0.

    `voltage` and `current` (frequency, gap, excitation) are those of the gaps themselves.
    """
    rows = [[index, *row] for index, cover in enumerate(covers) for row in np.column_stack(cover).tolist()]
    per_metre = np.array([loss.per_metre(one) for one in frequency])
    return xr.Dataset(
        {
            "gap_voltage": (("frequency", "gap", "excitation"), voltage, {"units": "V"}),
            "gap_current": (("frequency", "gap", "excitation"), current, {"units": "A"}),
            "gap_port": ("gap", np.array(names, str), {"units": "1"}),
            "frill_impedance": ("gap", np.array(frill_impedance, float), {"units": "ohm"}),
            "cover": (("stretch", "gap_segment_from_to_share"), np.reshape(rows, (-1, 5)), {"units": "1"}),
            "wire_impedance": (("frequency", "segment"), per_metre, {"units": "ohm/m"}),
            "electrical_radius": ("segment", loss.electrical_radius, {"units": "m"}),
        }
    )


class WireFields:
    """The wires of a solution, with the sources and loads on them."""

    def __init__(self, record: Record) -> None:
        if APPLIED not in record.extras:
            raise ModelError(
                "the solution does not hold the voltages across its gaps; solve the model again", code="no_such_result"
            )
        self._record, self._exact = record, record.options.get("kernel") != "reduced"
        self._applied = {str(name): array.values for name, array in record.extras[APPLIED].items()}
        self._segments = record.mesh._segments._replace(radius=self._applied["electrical_radius"])
        self._pieces = self._segments.divided(record.pieces)
        table, impedances = self._applied["cover"], self._applied["frill_impedance"]
        stretches = (table[table[:, 0] == gap] for gap in range(len(impedances)))
        self._covers = [GapCover(rows[:, 1].astype(int), rows[:, 2:4], rows[:, 4]) for rows in stretches]
        self._frills = {
            int(gap): Frill.at(record.mesh, self._segments, self._covers[gap], impedances[gap])
            for gap in np.flatnonzero(impedances)
        }

    def _kernel(self, frequency: float) -> WireKernel:
        return WireKernel(float(wavenumber_of(frequency).real), self._exact, bool(self._record.ground))

    def stationary_impedance(self) -> xr.DataArray:
        """∫ Eⁱ I* ds / |I_in|² (Volakis and Sertel, 4.58), and the same V I* for what a port feeds to networks."""
        record, plain = self._record, ports.impedance(self._record)
        names, fed = self._applied["gap_port"].tolist(), record.port_current[:, 0]
        weighted = fed.copy()
        for port, name in enumerate(record.ports):
            if name in names:
                gap = names.index(name)
                weighted[:, port] += self._weighted_current(gap) - self._applied["gap_current"][:, gap, 0]
        values = plain.values * labels.ratio(weighted, fed).conj()
        return labels.array("stationary_impedance", values, frequency=record.frequency, port=plain.port.values)

    def _weighted_current(self, gap: int) -> np.ndarray:
        """∫ e* I ds (frequency,), for the field e of 1 V."""
        record, series = self._record, self._record.current_series[:, 0]
        if gap not in self._frills:
            return means_over(self._covers[gap], record.pieces, series.swapaxes(0, 1)).sum(axis=0)
        moments = [self._frills[gap].moments(self._pieces, series.shape[-1], self._kernel(f)) for f in record.frequency]
        return np.sum(np.conj(moments) * series, axis=(1, 2))

    def residual_field(self, samples: int) -> xr.DataArray:
        record, mesh = self._record, self._record.mesh
        if record.magnetic_series is not None:
            raise ModelError("the residual field is not available for a model with coatings", code="unsupported")
        if isinstance(samples, bool) or not isinstance(samples, int | np.integer) or not 1 <= samples <= _MOST_SAMPLES:
            raise ModelError(
                f"samples must be a whole number from 1 to {_MOST_SAMPLES}, not {samples!r}", code="invalid_value"
            )
        shape = *record.input_power.shape, mesh.segment_count * samples
        if (needed := _BYTES_PER_VALUE * int(np.prod(shape))) > available_memory():
            raise ModelError(
                f"the residual field needs {readable_bytes(needed)} of memory; ask for fewer samples", code="too_large"
            )
        x = (2 * np.arange(samples) + 1) / samples - 1
        probes, field = Probes.on(self._segments, x), np.empty(shape, complex)
        with progress.task("Residual field", len(field)) as advance:
            for index in range(len(field)):
                field[index] = self._residual(index, probes, x)
                advance(1)
        axes = {"frequency": record.frequency, "excitation": record.excitations, "point": np.arange(shape[2])}
        segment = np.repeat(np.arange(mesh.segment_count), samples)
        places = {
            "segment": segment,
            "conductor": np.array(mesh.conductor_names)[mesh.conductor[segment]],
            "distance": (mesh._arc @ np.array([1 - x, 1 + x]) / 2).ravel(),
        }
        result = labels.array("residual_field", field, **axes)
        result = result.assign_coords({name: ("point", each, labels.attributes(name)) for name, each in places.items()})
        for axis, column in zip("xyz", probes.position.T, strict=True):
            result.coords[axis] = "point", column, {"long_name": axis, "units": "m"}
        return result

    def _residual(self, index: int, probes: Probes, x: np.ndarray) -> np.ndarray:
        """t·E − z I (excitations, points) at one frequency."""
        record, frequency = self._record, self._record.frequency[index]
        currents = Currents(self._pieces, record.current_series[index], record.slope_series[index])
        field = tangential_field(currents, frequency, record.ground, probes, self._exact)
        drop = values_along(currents.series, record.pieces, x) * self._applied["wire_impedance"][index, :, None]
        field -= drop.reshape(field.shape)
        for excitation, wave in zip(np.flatnonzero(record.is_plane_wave), record.plane_waves, strict=True):
            field[excitation] += probes.along(incident_field(wave, frequency, record.ground, probes.position)[:, 0])
        for gap, voltage in enumerate(self._applied["gap_voltage"][index]):
            frill = self._frills.get(gap)
            field += np.outer(voltage, frill.field(probes, self._kernel(frequency)) if frill else self._in_gap(gap, x))
        return field

    def _in_gap(self, gap: int, x: np.ndarray) -> np.ndarray:
        """The field (points,) of 1 V across a gap. No sample sees a delta gap's."""
        field = np.zeros((len(self._segments.length), len(x)))
        for segment, (low, high), share in zip(*self._covers[gap], strict=True):
            if high > low:
                field[segment, (low <= x) & (x < high)] += 2 * share / ((high - low) * self._segments.length[segment])
        return field.ravel()
