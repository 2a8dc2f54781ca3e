"""The methods of `Solution` that draw it. They import `visual` when they are called."""

import os
from typing import TYPE_CHECKING, Literal

from wiregrid.results.record import FRAMES, RANGE_DB, Record

if TYPE_CHECKING:
    import pyvista

CurrentQuantity = Literal["magnitude", "db", "phase", "charge", "loss"]
LobeQuantity = Literal["gain", "bistatic", "monostatic_vv", "monostatic_hh"]
FieldQuantity = Literal["e", "h"]


class SolutionPictures:
    """3-D pictures, animations and pages of a record."""

    _record: Record

    def plot_currents(
        self,
        *,
        frequency: float | None = None,
        excitation: str | None = None,
        quantity: CurrentQuantity | None = None,
        arrows: bool = False,
        true_radius: bool = False,
        grid_wires: bool = False,
        title: str | None = None,
        off_screen: bool | None = None,
    ) -> "pyvista.Plotter":
        """A 3D picture of the wires, coloured by their current, and of solid grids, coloured by its density.

        Parameters
        ----------
        frequency : float, optional
            In Hz. The nearest solved frequency is shown, and by default the middle one.
        excitation : str, optional
            "ports" or the name of a plane wave. The default is the first that suits the quantity.
        quantity : {"magnitude", "db", "phase", "charge", "loss"}, optional
            What the colour shows. The default is "magnitude", or "db" where a feed would swamp a surface's scale.
        arrows : bool, default False
            Draw arrows along the current.
        true_radius : bool, default False
            Draw wires at their real radius. Otherwise thin ones are drawn thicker.
        grid_wires : bool, default False
            Draw the wires of solid grids, as thin lines on their surfaces.
        title : str, optional
            A heading in place of the automatic one.
        off_screen : bool, optional
            Draw without a window. The default is PyVista's setting.

        Returns
        -------
        pyvista.Plotter
            The picture, not yet shown. Call its `show` or `screenshot`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> plotter = solution.plot_currents(quantity="phase", off_screen=True)
        >>> plotter.close()
        """
        from wiregrid.visual import api

        return api.plot_currents(
            self._record, frequency, excitation, quantity, arrows, true_radius, grid_wires, title, off_screen
        )

    def plot_lobes(
        self,
        *,
        frequency: float | None = None,
        excitation: str | None = None,
        quantity: LobeQuantity | None = None,
        range_db: float = RANGE_DB,
        true_radius: bool = False,
        grid_wires: bool = False,
        title: str | None = None,
        off_screen: bool | None = None,
    ) -> "pyvista.Plotter":
        """A 3D picture of the pattern round the structure.

        Parameters
        ----------
        frequency : float, optional
            In Hz. The nearest solved frequency is shown, and by default the middle one.
        excitation : str, optional
            "ports" or the name of a plane wave. The default is the first that suits the quantity.
        quantity : {"gain", "bistatic", "monostatic_vv", "monostatic_hh"}, optional
            By default the gain for the ports, and the bistatic RCS for a plane wave. The last two draw the answer to a
            monostatic request.
        range_db : float, default 30
            How far below its peak the pattern is drawn, in dB.
        true_radius : bool, default False
            Draw wires at their real radius. Otherwise thin ones are drawn thicker.
        grid_wires : bool, default False
            Draw the wires of solid grids, as thin lines on their surfaces.
        title : str, optional
            A heading in place of the automatic one.
        off_screen : bool, optional
            Draw without a window. The default is PyVista's setting.

        Returns
        -------
        pyvista.Plotter
            The picture, not yet shown. Call its `show` or `screenshot`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> plotter = solution.plot_lobes(range_db=20, off_screen=True)
        >>> plotter.close()
        """
        from wiregrid.visual import api

        return api.plot_lobes(
            self._record, frequency, excitation, quantity, range_db, true_radius, grid_wires, title, off_screen
        )

    def plot_near_field(
        self,
        *,
        x: float | tuple[float, float] | None = None,
        y: float | tuple[float, float] | None = None,
        z: float | tuple[float, float] | None = None,
        frequency: float | None = None,
        excitation: str | None = None,
        quantity: FieldQuantity = "e",
        true_radius: bool = False,
        grid_wires: bool = False,
        title: str | None = None,
        off_screen: bool | None = None,
    ) -> "pyvista.Plotter":
        """A 3D picture of a slice through the total field, in dB.

        Parameters
        ----------
        x, y, z : float or (float, float), optional
            In metres. A number for one of them places the plane of the slice, and a pair for another limits it.
            Whatever is left out is chosen to suit the structure.
        frequency : float, optional
            In Hz. The nearest solved frequency is shown, and by default the middle one.
        excitation : str, optional
            "ports" or the name of a plane wave. The default is the first that suits the quantity.
        quantity : {"e", "h"}, default "e"
            The electric or the magnetic field.
        true_radius : bool, default False
            Draw wires at their real radius. Otherwise thin ones are drawn thicker.
        grid_wires : bool, default False
            Draw the wires of solid grids, as thin lines on their surfaces.
        title : str, optional
            A heading in place of the automatic one.
        off_screen : bool, optional
            Draw without a window. The default is PyVista's setting.

        Returns
        -------
        pyvista.Plotter
            The picture, not yet shown. Call its `show` or `screenshot`.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> plotter = solution.plot_near_field(y=0, off_screen=True)
        >>> plotter.close()
        """
        from wiregrid.visual import api

        return api.plot_near_field(
            self._record, x, y, z, frequency, excitation, quantity, true_radius, grid_wires, title, off_screen
        )

    def save_animation(
        self,
        path: str | os.PathLike[str],
        *,
        frequency: float | None = None,
        excitation: str | None = None,
        quantity: Literal["magnitude", "db", "charge"] | None = None,
        arrows: bool = True,
        frames: int = FRAMES,
        true_radius: bool = False,
        grid_wires: bool = False,
        title: str | None = None,
    ) -> None:
        """Write one cycle of the current or the charge as an animation.

        Parameters
        ----------
        path : str or path-like
            A .gif file.
        frequency : float, optional
            In Hz. The nearest solved frequency is shown, and by default the middle one.
        excitation : str, optional
            "ports" or the name of a plane wave. The default is the first that suits the quantity.
        quantity : {"magnitude", "db", "charge"}, optional
            What the colour shows. The default is that of `plot_currents`.
        arrows : bool, default True
            Draw arrows along the current.
        frames : int, default 24
            The number of pictures in the cycle, at most 120.
        true_radius : bool, default False
            Draw wires at their real radius. Otherwise thin ones are drawn thicker.
        grid_wires : bool, default False
            Draw the wires of solid grids, as thin lines on their surfaces.
        title : str, optional
            A heading in place of the automatic one.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> solution.save_animation("cycle.gif", frames=12)  # doctest: +SKIP
        """
        from wiregrid.visual import api

        api.save_animation(
            self._record, path, frequency, excitation, quantity, arrows, frames, true_radius, grid_wires, title
        )

    def to_html(
        self,
        *,
        frequency: float | None = None,
        excitation: str | None = None,
        quantity: CurrentQuantity | LobeQuantity | FieldQuantity | None = None,
        arrows: bool = False,
        range_db: float = RANGE_DB,
        x: float | tuple[float, float] | None = None,
        y: float | tuple[float, float] | None = None,
        z: float | tuple[float, float] | None = None,
        true_radius: bool = False,
        grid_wires: bool = False,
        title: str | None = None,
    ) -> str:
        """An interactive page that works offline.

        A page of currents holds the other frequencies, excitations and quantities as well.

        Parameters
        ----------
        frequency : float, optional
            In Hz. The nearest solved frequency is shown, and by default the middle one.
        excitation : str, optional
            "ports" or the name of a plane wave. The default is the first that suits the quantity.
        quantity : str, optional
            Any quantity of `plot_currents`, `plot_lobes` or `plot_near_field`. It decides which picture is drawn, and
            so which of `arrows`, `range_db` and `x`, `y`, `z` apply. The default is that of `plot_currents`.
        arrows : bool, default False
            Draw arrows along the current.
        range_db : float, default 30
            How far below its peak the pattern is drawn, in dB.
        x, y, z : float or (float, float), optional
            In metres. A number for one of them places the plane of the slice, and a pair for another limits it.
            Whatever is left out is chosen to suit the structure.
        true_radius : bool, default False
            Draw wires at their real radius. Otherwise thin ones are drawn thicker.
        grid_wires : bool, default False
            Draw the wires of solid grids, as thin lines on their surfaces.
        title : str, optional
            A heading in place of the automatic one.

        Returns
        -------
        str
            The page's text. As the value of a notebook's cell, it is shown there.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> "My dipole" in solution.to_html(title="My dipole")
        True
        """
        from wiregrid.visual import api

        return api.solution_html(
            self._record, frequency, excitation, quantity, arrows, range_db, x, y, z, true_radius, grid_wires, title
        )

    def save_html(
        self,
        path: str | os.PathLike[str],
        *,
        frequency: float | None = None,
        excitation: str | None = None,
        quantity: CurrentQuantity | LobeQuantity | FieldQuantity | None = None,
        arrows: bool = False,
        range_db: float = RANGE_DB,
        x: float | tuple[float, float] | None = None,
        y: float | tuple[float, float] | None = None,
        z: float | tuple[float, float] | None = None,
        true_radius: bool = False,
        grid_wires: bool = False,
        title: str | None = None,
    ) -> None:
        """Write the page of `to_html` to a file.

        A failure leaves an existing file as it was.

        Parameters
        ----------
        path : str or path-like
            An .html file.
        frequency : float, optional
            In Hz. The nearest solved frequency is shown, and by default the middle one.
        excitation : str, optional
            "ports" or the name of a plane wave. The default is the first that suits the quantity.
        quantity : str, optional
            Any quantity of `plot_currents`, `plot_lobes` or `plot_near_field`. It decides which picture is drawn, and
            so which of `arrows`, `range_db` and `x`, `y`, `z` apply. The default is that of `plot_currents`.
        arrows : bool, default False
            Draw arrows along the current.
        range_db : float, default 30
            How far below its peak the pattern is drawn, in dB.
        x, y, z : float or (float, float), optional
            In metres. A number for one of them places the plane of the slice, and a pair for another limits it.
            Whatever is left out is chosen to suit the structure.
        true_radius : bool, default False
            Draw wires at their real radius. Otherwise thin ones are drawn thicker.
        grid_wires : bool, default False
            Draw the wires of solid grids, as thin lines on their surfaces.
        title : str, optional
            A heading in place of the automatic one.

        Examples
        --------
        >>> import wiregrid as wg
        >>> rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name="rod")
        >>> solution = wg.Model([rod, wg.Port(on="rod")], 300e6).solve()
        >>> solution.save_html("dipole.html", quantity="gain")
        """
        from wiregrid.visual import api

        api.save_solution_html(
            self._record,
            path,
            frequency,
            excitation,
            quantity,
            arrows,
            range_db,
            x,
            y,
            z,
            true_radius,
            grid_wires,
            title,
        )
