"""Every kind of element. A class enters `KINDS` when its module is imported, so this imports them all."""

import wiregrid.elements.goals
import wiregrid.elements.ground
import wiregrid.elements.group
import wiregrid.elements.loads
import wiregrid.elements.lumped_networks
import wiregrid.elements.networks
import wiregrid.elements.options
import wiregrid.elements.radar
import wiregrid.elements.requests
import wiregrid.elements.sources
import wiregrid.geometry.cad.surface
import wiregrid.geometry.curves.circular
import wiregrid.geometry.curves.parametric
import wiregrid.geometry.curves.straight
import wiregrid.geometry.cutouts
import wiregrid.geometry.grids.parametric
import wiregrid.geometry.grids.polygon
import wiregrid.geometry.grids.rectangular
import wiregrid.geometry.grids.revolved  # noqa: F401
from wiregrid.core.element import KINDS

__all__ = ["KINDS"]
