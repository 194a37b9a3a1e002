"""Table 3 of Eguia et al. (2017)."""

import pytest

import cmsdsl
from tests.helpers import DATA, MODELS, proven

TABLE_3 = {0: 0, 0.1: 4.5, 0.2: 6.8, 0.3: 8.7, 0.4: 9.4, 0.5: 10, 0.6: 10, 0.7: 9.3, 0.8: 8.2, 0.9: 7.1, 1: 6}


@pytest.mark.parametrize("q", [q for q in TABLE_3 if q <= 0.5])
def test_proven(q):
    assert proven("cell_design", params={"q": q}).objective == pytest.approx(TABLE_3[q])


def searched_plan(q):
    """The design that the seeded search finds, as values of the model's `shares_cell`."""
    design = cmsdsl.cells.form(DATA / "cell_loading" / "steps.csv", q=q, max_cells=6, residual=False)
    machines = {machine: n for n, cell in enumerate(design.cells) for machine in cell.machines}
    routes = {route: n for n, cell in enumerate(design.cells) for route in cell.routes}
    shares_cell = [(m, *route, machines[m] == routes[route]) for m in machines for route in routes]
    return {"shares_cell": shares_cell}


@pytest.mark.parametrize("q", [q for q in TABLE_3 if q > 0.5])
def test_the_model_prices_the_searched_design_at_the_published_value(q):
    assert proven("cell_design", params={"q": q}, fix=searched_plan(q)).objective == pytest.approx(TABLE_3[q])


@pytest.mark.slow
@pytest.mark.parametrize("q", [q for q in TABLE_3 if q > 0.5])
def test_no_design_beats_the_published_value_and_no_bound_passes_it(q):
    """The start is as good as published, so this holds however far the solver gets in its time."""
    model = MODELS / "cell_design.cms"
    solution = cmsdsl.solve(model, params={"q": q}, start=searched_plan(q), time_limit=120, threads=1)
    print(q, solution.status, solution.objective, solution.bound, solution.seconds)
    assert solution.objective == pytest.approx(TABLE_3[q], abs=1e-6)
    assert solution.bound <= TABLE_3[q] + 1e-6
    assert all(state.bound <= TABLE_3[q] + 1e-6 for state in solution.history if state.bound is not None)


def test_the_design_is_data_for_the_loading(cli, tmp_path):
    assert cli("solve", MODELS / "cell_design.cms", "--out", tmp_path).code == 0
    loading = cli("solve", MODELS / "cell_loading.cms", "--data", tmp_path, "--json").json
    assert round(loading["objective"], 4) == 17.5155
    (note,) = loading["diagnostics"]
    assert "`cell`" not in note["message"]
