"""The methods of a `Solution` that give a designer's figures: matching over a sweep, receiving, and exposure."""

import xarray as xr
from numpy.typing import ArrayLike

from wiregrid.elements.requests import Exposure
from wiregrid.results import exposure, labels, port_sweeps, receiving
from wiregrid.results.record import Record


class SolutionFigures:
    _record: Record

    def resonant_frequencies(self) -> xr.Dataset:
        """Where each driven port's input reactance changes sign in a sweep.

        The impedance is interpolated within each band, and never across a gap between bands.

        Returns
        -------
        xarray.Dataset
            Variables (port, resonance), in order of frequency: `resonant_frequency` in Hz, the `resistance` there in
            ohms, and `is_parallel`, which is true where the reactance falls. A port with fewer is padded with NaN.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], [280e6, 300e6, 320e6]).solve()
        >>> round(solution.resonant_frequencies().resistance.item())
        72
        """
        return port_sweeps.resonant_frequencies(self._record)

    def swr_bandwidth(self, swr: float = 2.0) -> xr.Dataset:
        """The ranges of a sweep in which each driven port is matched to its reference impedance.

        A range is found if it holds a solved frequency. Its edges are interpolated, but never across a gap between
        bands.

        Parameters
        ----------
        swr : float, default 2.0
            The highest standing wave ratio that counts as matched.

        Returns
        -------
        xarray.Dataset
            Variables (port, band), in order of frequency: the edges `low` and `high` and the `bandwidth` in Hz, and the
            `fractional_bandwidth` over their mean. `extends_below` or `extends_above` is true where the sweep ends
            before the range does. That edge is then the sweep's, and the true bandwidth is greater. A port with fewer
            ranges is padded with NaN.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], [280e6, 300e6, 320e6]).solve()
        >>> round(solution.swr_bandwidth(2).fractional_bandwidth.item(), 2)
        0.08
        """
        return port_sweeps.swr_bandwidth(self._record, labels.number("swr", swr))

    def effective_length(self, theta: ArrayLike, phi: ArrayLike) -> xr.DataArray:
        """The vector effective length h of the one driven port, towards every pair of the angles.

        It is defined by r E = −jkη I h / 4π for the port's current I. By reciprocity, a wave E from that direction
        gives an open-circuit voltage of −h·E, so it holds only if every network is reciprocal. Over a ground, E is the
        arriving wave without its reflection.

        Parameters
        ----------
        theta : float or array_like
            Angles from +z, in degrees.
        phi : float or array_like
            Angles from +x towards +y, in degrees.

        Returns
        -------
        xarray.DataArray
            h (frequency, theta, phi, polarization) in metres, complex, with the phase referred to the origin.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> round(abs(solution.effective_length(90, 0).sel(polarization="theta").item()), 2)
        0.32
        """
        return receiving.effective_length(self._record, labels.axis("theta", theta), labels.axis("phi", phi))

    def antenna_factor(self, theta: ArrayLike, phi: ArrayLike) -> xr.Dataset:
        """The incident field over the voltage that it gives at the one driven port, from every pair of the angles.

        The port is loaded with its reference impedance, and the wave has the polarization that suits the antenna. The
        conditions are those of `effective_length`.

        Parameters
        ----------
        theta : float or array_like
            Angles from +z, in degrees.
        phi : float or array_like
            Angles from +x towards +y, in degrees.

        Returns
        -------
        xarray.Dataset
            `antenna_factor` in 1/m and `antenna_factor_db` in dB/m (frequency, theta, phi).

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> round(solution.antenna_factor(90, 0).antenna_factor_db.item())
        18
        """
        return receiving.antenna_factor(self._record, labels.axis("theta", theta), labels.axis("phi", phi))

    def exposure(
        self,
        *,
        e_rms: float | None = None,
        h_rms: float | None = None,
        power_density: float | None = None,
        power: float | None = None,
        duty: float = 1.0,
        height: float | None = None,
    ) -> xr.Dataset:
        """The distance from the nearest conductor beyond which the ports' field meets some limits, in all directions.

        It is found from the near fields, with any ground's reflection. Give at least one limit.

        Parameters
        ----------
        e_rms : float, optional
            The limit on the electric field in V/m, as an rms value: the peak over √2.
        h_rms : float, optional
            The limit on the magnetic field in A/m, as an rms value.
        power_density : float, optional
            The limit in W/m² on both E²/η and ηH², the power densities of plane waves with the same rms fields.
        power : float, optional
            The watts that the ports accept together while they transmit. By default they are driven as in the model.
        duty : float, default 1.0
            The mean power as a fraction of that.
        height : float, optional
            Search only the level plane at this z in metres, and measure along it from beneath or above the nearest
            conductor.

        Returns
        -------
        xarray.Dataset
            Variables (frequency): the `distance` in metres, the farthest point at a limit as `x`, `y` and `z`, the
            fields `e_rms` and `h_rms` there, and the `mean_power` in W. Where no limit is reached, the distance is 0
            and the point is NaN.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> round(solution.exposure(e_rms=28, power=100).distance.item(), 1)
        2.5
        """
        request = Exposure(e_rms=e_rms, h_rms=h_rms, power_density=power_density, power=power, duty=duty, height=height)
        return exposure.exposure(self._record, request)
