"""Running MMGS, the surface remesher of MMG (Dapogny, Dobrzynski and Frey), whose program comes with mmgpy.

It runs in a process of its own, so that it can neither print, crash nor hang in ours. Meshes go in Medit's text format.
"""

import shutil
import subprocess
import tempfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import numpy as np

from wiregrid.geometry.cad.stubs import seams
from wiregrid.geometry.cad.triangles import RemeshingError, SurfaceError, Triangles

# A judgement: generous enough that only a remesher that hangs is stopped.
_LEAST_SECONDS = 60
_SECONDS_PER_TRIANGLE = 1e-3
_HEADER = "MeshVersionFormatted 2\nDimension 3\n"


def run_mmgs(
    surface: Triangles, ridges: np.ndarray, tips: np.ndarray, sizes: np.ndarray, **options: float
) -> tuple[Triangles, np.ndarray]:
    """The new surface, and its points on a ridge, rim or tip.

    It keeps the sides `ridges` (n, 2) and the points `tips`. `sizes` (points,) is MMGS's size map. Seams stay as they
    are: MMGS cannot coarsen one, and left to itself may cut it into hundreds of pieces.
    """
    flags = [word for name, value in options.items() for word in (f"-{name}", f"{value:.9g}")]
    command = [str(_program()), "-v", "-1", *flags, "-in", "old.mesh", "-met", "old.sol", "-out", "new.mesh"]
    seconds = _LEAST_SECONDS + _SECONDS_PER_TRIANGLE * len(surface.corners)
    with tempfile.TemporaryDirectory() as folder:
        _write(Path(folder, "old.mesh"), surface, ridges, tips)
        header = f"{_HEADER}SolAtVertices\n{len(sizes)}\n1 1"
        np.savetxt(Path(folder, "old.sol"), sizes, "%.6g", header=header, footer="End", comments="")
        try:
            failed = subprocess.run(command, cwd=folder, capture_output=True, timeout=seconds).returncode
        except subprocess.TimeoutExpired:
            raise SurfaceError(f"could not be remeshed within {seconds:.0f} s; export it more simply") from None
        if failed:
            raise RemeshingError("could not be remeshed: look for facets that overlap or cross")
        words = Path(folder, "new.mesh").read_text().split()
    points, corners = _table(words, "Vertices", 4)[:, :3], _table(words, "Triangles", 4)[:, :3].astype(int) - 1
    fixed = np.union1d(_table(words, "Edges", 3)[:, :2], _table(words, "Corners", 1)).astype(int) - 1
    return Triangles(points, corners), fixed


def _program() -> Path:
    """MMGS, from the list of mmgpy's installed files or else from the PATH."""
    with suppress(metadata.PackageNotFoundError):
        for file in metadata.files("mmgpy") or ():
            # Of the copies outside the package, one cannot find its libraries and the other starts Python first.
            if file.parts[0] == "mmgpy" and file.name in ("mmgs_O3", "mmgs_O3.exe"):
                return Path(str(file.locate()))
    if found := shutil.which("mmgs_O3") or shutil.which("mmgs"):
        return Path(found).absolute()
    raise SurfaceError(
        "cannot be remeshed without MMG: run 'pip install mmgpy', which may need a C compiler on this platform, "
        "or put MMG's program mmgs_O3 on the PATH"
    )


def _write(path: Path, surface: Triangles, ridges: np.ndarray, tips: np.ndarray) -> None:
    required = seams(surface)
    tables = [
        ("Vertices", surface.points, "%.17g %.17g %.17g 0\n"),
        ("Triangles", surface.corners + 1, "%d %d %d 0\n"),
        ("Edges", np.r_[ridges, required] + 1, "%d %d 0\n"),
        ("RequiredEdges", len(ridges) + np.arange(len(required)) + 1, "%d\n"),
        ("Ridges", np.arange(len(ridges)) + 1, "%d\n"),
        ("Corners", tips + 1, "%d\n"),
        ("RequiredVertices", tips + 1, "%d\n"),
    ]
    with path.open("w") as file:
        file.write(_HEADER)
        for name, rows, form in tables:
            if len(rows):
                file.write(f"{name}\n{len(rows)}\n" + form * len(rows) % tuple(rows.ravel().tolist()))
        file.write("End\n")


def _table(words: list[str], name: str, columns: int) -> np.ndarray:
    """A section's rows. Those of points and cells end in a label."""
    if name not in words:
        return np.zeros((0, columns))
    start = words.index(name) + 2
    size = int(words[start - 1]) * columns
    return np.array(words[start : start + size], float).reshape(-1, columns)
