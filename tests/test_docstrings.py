"""help() is enough to use every public name: its parameters are described, and its examples run."""

import doctest
import inspect
import re
import typing

import pytest

import wiregrid as wg
from wiregrid.core.codes import ErrorCode, WarningCode
from wiregrid.core.element import keywords_of
from wiregrid.geometry.conductor import CONDUCTIVITIES, Material
from wiregrid.language.kinds import KINDS

# Users are handed these and never call their constructors.
HANDED_OUT = {"LMatch", "Mesh", "Optimum", "Report", "Solution", "SolveOptions", "System"}


def public_objects():
    """Each public class, function, method and property by its name. An inherited member is listed once."""
    found = {name: getattr(wg, name) for name in wg.__all__}
    found |= {f"plot.{name}": getattr(wg.plot, name) for name in wg.plot.__all__}
    members = {}
    for name, owner in found.items():
        for base in owner.__mro__ if inspect.isclass(owner) else ():
            for key, value in vars(base).items() if base.__module__.startswith("wiregrid") else ():
                if not key.startswith("_") and (inspect.isroutine(value) or isinstance(value, property)):
                    members.setdefault(value, (f"{name}.{key}", getattr(owner, key)))
    return found | dict(members.values())


PUBLIC = public_objects()
CALLABLE = [name for name, value in PUBLIC.items() if callable(value)]
CALLED = [name for name in CALLABLE if name not in HANDED_OUT]


def described_parameters(value):
    """The names that have a description under "Parameters" or "Other Parameters"."""
    sections = re.split(r"^(?=.+\n-{3,}$)", inspect.getdoc(value) or "", flags=re.MULTILINE)
    text = "".join(section for section in sections if re.match("(Other )?Parameters\n", section))
    headings = re.findall(r"^([\w*\\][\w*\\, ]*?)(?: :.*)?\n +\S", text, flags=re.MULTILINE)
    return {name.strip("*\\ ") for heading in headings for name in heading.split(",")}


def test_everything_public_has_a_docstring():
    assert [name for name, value in PUBLIC.items() if not value.__doc__] == []


@pytest.mark.parametrize("name", CALLED)
def test_every_parameter_is_described(name):
    wanted, described = set(), described_parameters(PUBLIC[name])
    for parameter in inspect.signature(PUBLIC[name]).parameters.values():
        if typing.get_origin(parameter.annotation) is typing.Unpack and parameter.name not in described:
            wanted |= typing.get_args(parameter.annotation)[0].__annotations__.keys()
        elif parameter.name != "self":
            wanted.add(parameter.name)
    assert wanted - described == set()


@pytest.mark.parametrize("name", CALLED)
def test_signatures_show_no_internals(name):
    signature = inspect.signature(PUBLIC[name])
    assert [parameter for parameter in signature.parameters if parameter.startswith("_")] == []
    assert not re.search(r"Keyword\(|Annotated| at 0x", str(signature))


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_an_elements_signature_is_short_and_is_what_it_takes(kind):
    signature = inspect.signature(kind)
    assert getattr(wg, kind.__name__) is kind
    assert signature.parameters.keys() == keywords_of(kind).keys() == described_parameters(kind)
    assert len(str(signature)) < 1000
    positional = [name for name, each in signature.parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert tuple(positional) == kind.__match_args__


@pytest.mark.filterwarnings("error::wiregrid.ModelWarning")
@pytest.mark.parametrize("name", [name for name in PUBLIC if name in CALLABLE or ">>>" in (PUBLIC[name].__doc__ or "")])
def test_examples_run(name, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]) or "", {}, name, None, 0)
    assert examples.examples, "it has no example"
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, _ = runner.run(examples, out=report.append)
    plt.close("all")
    assert not failed, "".join(report)


@pytest.mark.parametrize(("kind", "codes"), [(wg.ModelError, ErrorCode), (wg.ModelWarning, WarningCode)])
def test_every_code_is_explained(kind, codes):
    assert set(re.findall(r"- ``(\w+)``: ", kind.__doc__)) == set(typing.get_args(codes))


def test_every_material_on_offer_has_a_conductivity():
    assert set(typing.get_args(Material)) == {"perfect", *CONDUCTIVITIES}


def test_a_shape_lists_inherited_keywords_with_their_types_and_defaults():
    assert "\nwire_radius : float\n" in wg.Helix.__doc__
    assert "\nwire_radius : float, optional\n" in wg.Plate.__doc__
    assert "\nhandedness : {'right', 'left'}, default 'right'\n" in wg.Helix.__doc__


def test_the_version_is_a_release_number():
    assert re.match(r"\d+\.\d+", wg.__version__)
