"""The built package works away from the checkout."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An unpacked wheel, built by way of the source archive."""
    folder = tmp_path_factory.mktemp("package")
    (archive,) = SdistBuilder(str(ROOT)).build(directory=str(folder))
    subprocess.run([sys.executable, "-m", "tarfile", "-e", archive, folder / "source"], check=True)
    (source,) = (folder / "source").iterdir()
    (wheel,) = WheelBuilder(str(source)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as contents:
        contents.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_the_grammar_and_the_command(installed):
    grammars = {path.name for path in (ROOT / "grammars").glob("*.lark")}
    assert grammars and grammars <= set(os.listdir(installed / "wiregrid" / "grammars"))
    (entry_points,) = installed.glob("*.dist-info/entry_points.txt")
    assert "wiregrid = wiregrid.cli:main" in entry_points.read_text()


def test_the_wheel_reads_and_meshes_a_model_outside_the_checkout(installed, tmp_path):
    shutil.copy(ROOT / "examples" / "dipole.wg", tmp_path)
    # Importing every module shows that none is missing, without waiting for a second compilation.
    script = f"""
import importlib, pkgutil, sys, wiregrid.cli
assert wiregrid.__file__.startswith({str(installed)!r})
for module in pkgutil.walk_packages(wiregrid.__path__, "wiregrid."):
    if module.name != "wiregrid.__main__":
        importlib.import_module(module.name)
wiregrid.load("dipole.wg").save_html("dipole.html")
sys.exit(wiregrid.cli.main(["check", "dipole.wg", "--json"]))
"""
    environment = {**os.environ, "PYTHONPATH": str(installed)}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert json.loads(printed)["unknowns"] > 0
    assert "function webglRenderer" in (tmp_path / "dipole.html").read_text(encoding="utf-8")


def test_importing_the_package_and_the_command_loads_no_graphics():
    script = "import sys, wiregrid.cli.app, wiregrid.cli.run; from wiregrid import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"vtkmodules", "pyvista", "matplotlib", "dask"} & set(loaded)


def test_an_install_with_nowhere_to_cache_runs_and_says_so_once(installed, tmp_path):
    site = shutil.copytree(installed, tmp_path / "site", ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the place of a folder stops even the superuser, whom permissions do not.
    for blocked in [tmp_path / "home", *(module.with_name("__pycache__") for module in site.rglob("__init__.py"))]:
        blocked.touch()
    environment = {name: value for name, value in os.environ.items() if not re.match("NUMBA|XDG|WIREGRID", name)}
    environment |= {"PYTHONPATH": str(site), "HOME": str(tmp_path / "home")}
    (site / "wiregrid" / "doubling.py").write_text(
        "from wiregrid.runtime.compiled import kernel\n@kernel\ndef double(x):\n    return 2 * x\n"
    )
    script = """
import subprocess, sys
from wiregrid.doubling import double
print(double(21), flush=True)
subprocess.run([sys.executable, "-m", "wiregrid", "--version"], check=True)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["42", PROJECT["version"]], done.stderr
    assert done.stderr.count("NUMBA_CACHE_DIR") == 1


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_kernel_runs_where_its_cache_would_not_fit(tmp_path):
    (tmp_path / "doubling.py").write_text(
        "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (512, 512))\n"
        "from wiregrid.runtime.compiled import kernel\n@kernel\ndef double(x):\n    return 2 * x\nprint(double(21))"
    )
    done = subprocess.run([sys.executable, "-B", "doubling.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "42\n", done.stderr
    assert "NUMBA_CACHE_DIR" in done.stderr


def test_every_imported_library_is_declared():
    imported = set()
    for path in (ROOT / "wiregrid").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    extras = PROJECT["optional-dependencies"]
    declared = {
        Requirement(line).name for line in PROJECT["dependencies"] + extras["cluster"] + extras["rf"] + extras["step"]
    }
    packages = metadata.packages_distributions()
    for name in imported - sys.stdlib_module_names - {"wiregrid"}:
        assert declared & {package.lower().replace("_", "-") for package in packages.get(name, [name])}, name


@pytest.mark.parametrize(
    ("system", "machine", "has_wheel"),
    [
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
        ("darwin", "arm64", True),
        ("win32", "AMD64", True),
        ("darwin", "x86_64", False),
        ("win32", "ARM64", False),
    ],
)
def test_the_remesher_is_required_only_where_it_has_wheels(system, machine, has_wheel):
    (remesher,) = (Requirement(line) for line in PROJECT["dependencies"] if line.startswith("mmgpy"))
    platform = {"sys_platform": system, "platform_machine": machine, "python_version": "3.13"}
    assert remesher.marker.evaluate(platform) == has_wheel
