import pytest

from cmsdsl.solvers.numerics import scaled_solve


class Calls(list):
    """The matrices and settings that reached a back end. `lie` may replace the answer to a call."""

    lie = None

    @property
    def searches(self):
        """The calls with integers, as opposed to the LPs that polish their points."""
        return [(problem, settings) for problem, settings in self if problem.integer.any()]


@pytest.fixture
def calls(monkeypatch):
    seen, real = Calls(), scaled_solve.supervise

    def supervise(job, problem, settings):
        seen.append((problem, settings))
        lie = seen.lie and seen.lie(problem, settings, lambda changed: real(job, changed, settings))
        return lie or real(job, problem, settings)

    monkeypatch.setattr(scaled_solve, "supervise", supervise)
    return seen
