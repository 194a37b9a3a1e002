"""Table 3 of Eguia et al. (2017)."""

import pytest

import cmsdsl
from tests.helpers import MODELS, proven

TABLE_3 = {0: 0, 0.1: 4.5, 0.2: 6.8, 0.3: 8.7, 0.4: 9.4, 0.5: 10, 0.6: 10, 0.7: 9.3, 0.8: 8.2, 0.9: 7.1, 1: 6}


@pytest.mark.parametrize("q", [q for q in TABLE_3 if q <= 0.5])
def test_proven(q):
    assert proven("cell_design", params={"q": q}).objective == pytest.approx(TABLE_3[q])


@pytest.mark.slow
@pytest.mark.parametrize("q", [q for q in TABLE_3 if q > 0.5])
def test_the_published_value_lies_between_bound_and_best(q):
    solution = cmsdsl.solve(MODELS / "cell_design.cms", params={"q": q}, time_limit=120, threads=1)
    print(q, solution.status, solution.objective, solution.bound, solution.seconds)
    assert solution.bound - 1e-6 <= TABLE_3[q] <= solution.objective + 1e-6


def test_the_design_is_data_for_the_loading(cli, tmp_path):
    assert cli("solve", MODELS / "cell_design.cms", "--out", tmp_path).code == 0
    loading = cli("solve", MODELS / "cell_loading.cms", "--data", tmp_path, "--json").json
    assert round(loading["objective"], 4) == 17.5155
    (note,) = loading["diagnostics"]
    assert "`cell`" not in note["message"]
