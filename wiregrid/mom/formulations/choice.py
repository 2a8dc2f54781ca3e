"""The table of formulations: which one a set of options asks for."""

import pkgutil

from wiregrid.elements.options import Options
from wiregrid.mom.formulations.formulation import Formulation
from wiregrid.mom.formulations.galerkin import Galerkin
from wiregrid.mom.solvers.choice import special_solvers

# An option, its values, and the formulation. The first row that matches decides, and if none does it is Galerkin's.
# A module is loaded only when it is used.
FORMULATIONS = [
    ("kernel", ("harrington", "tesche", "transform"), "classic_terms:ClassicTerms"),
    ("equation", ("hallen",), "integrated:Hallen"),
    ("equation", ("mei",), "integrated:Mei"),
    ("basis", ("three_term",), "three_term:ThreeTerm"),
    ("basis", ("cosine", "sine"), "entire_domain:EntireDomain"),
    ("basis", ("three_wave",), "entire_domain:ThreeWave"),
    ("solver", special_solvers("toeplitz"), "uniform_wire:UniformWire"),
    ("testing", ("point", "pulse"), "weighted:Weighted"),
    ("source", ("frill",), "weighted:Weighted"),
    ("solver", special_solvers("general"), "weighted:Weighted"),
]


def choose_formulation(options: Options, has_coatings: bool = False) -> tuple[type[Formulation], Options]:
    """The formulation, and the options with its defaults filled in."""
    asked = [path for name, values, path in FORMULATIONS if getattr(options, name) in values]
    paths = ["coated:CoatedGalerkin"] if has_coatings else asked
    formulation = next((pkgutil.resolve_name(f"wiregrid.mom.formulations.{path}") for path in paths), Galerkin)
    accepted = {**Galerkin.accepts, "solver": ("auto", "dense"), **formulation.accepts}
    options = options._changed(**{name: values[0] for name, values in accepted.items() if not getattr(options, name)})
    for name, values in accepted.items():
        if getattr(options, name) not in values:
            cause = f"{formulation.title} takes {name}={' or '.join(values)}, not {getattr(options, name)}"
            raise options._error(cause, name, code="unsupported")
    if options.modes and options.basis not in ("cosine", "sine"):
        raise options._error("modes counts the functions of basis=cosine or sine, and means nothing here", "modes")
    if options.dipole_range and options.basis != "three_term":
        raise options._error("dipole_range belongs to basis=three_term, and means nothing here", "dipole_range")
    return formulation, options
