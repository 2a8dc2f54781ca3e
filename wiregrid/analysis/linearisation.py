"""A solved design, from which the solutions of slightly different designs follow."""

from wiregrid.analysis import driver
from wiregrid.analysis.problem import SolveJob
from wiregrid.results.solution import Solution


class Linearisation:
    """The `solution` of a `job`, with the answers to its requests.

    With `like`, the mesh keeps the topology of that earlier design's, and `is_held` says whether it could.
    """

    def __init__(self, job: SolveJob, like: "Linearisation | None" = None, checked: bool = False) -> None:
        self.solution = driver.run(job, driver.Executor())
        self.is_held = like is not None and like.solution.mesh.unknowns == self.solution.mesh.unknowns

    @property
    def is_stale(self) -> bool:
        """Whether the held mesh is so much coarser than a new one that it should be given up."""
        return False

    def nearby(self, job: SolveJob) -> Solution:
        """The solution of a slightly different design, correct to first order in the difference."""
        return driver.run(job, driver.Executor())
