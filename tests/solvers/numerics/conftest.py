import pytest

from cmsdsl.solvers.numerics import scaled_solve


class Calls(list):
    """The matrices and options that reached a back end. `lie` may replace the answer to a call."""

    lie = None

    @property
    def searches(self):
        """The calls with integers, as opposed to the LPs that polish their points."""
        return [(problem, options) for problem, options in self if problem.integer.any()]


@pytest.fixture
def calls(monkeypatch):
    seen, real = Calls(), scaled_solve.supervise

    def supervise(job, problem, options):
        seen.append((problem, options))
        lie = seen.lie and seen.lie(problem, options, lambda changed: real(job, changed, options))
        return lie or real(job, problem, options)

    monkeypatch.setattr(scaled_solve, "supervise", supervise)
    return seen
