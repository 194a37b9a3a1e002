"""Tables 9 to 11 and 17 of Yao et al., and reference optima from an independent formulation."""

import pytest

import cmsdsl
from tests.helpers import DATA, MODELS, proven, records

VARIANTS = {"printed": "load_regulation", **{name: f"load_regulation_{name}" for name in ("calibrated", "corrected")}}
INSTANCES = records(DATA / "load_regulation_studies" / "tables_9_and_10.csv")
TABLE_11 = records(DATA / "load_regulation_studies" / "table_11.csv")
# min_machines: bought, sold, and the reference optimum at mean demand.
TABLE_17 = {
    4: (0, 48, -303651.67),
    8: (0, 32, -198123),
    12: (12, 28, -80923),
    16: (28, 28, 39077),
    20: (44, 28, 159077),
    24: (60, 28, 279077),
}


def cents(value):
    return pytest.approx(float(value), abs=0.006)


@pytest.mark.parametrize(
    ("variant", "optimum"), [("printed", 36436.67), ("calibrated", 39046.67), ("corrected", 46869.67)]
)
def test_defaults(variant, optimum, solver):
    assert proven(VARIANTS[variant], solver=solver).objective == cents(optimum)


def test_whole_batches():
    assert proven(VARIANTS["corrected"], params={"whole_batches": True}).objective == cents(46983.20)


@pytest.mark.parametrize("step", [10, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("variant", VARIANTS)
def test_tables_9_and_10(variant, step):
    for row in INSTANCES[::step]:
        params = {name: value for name, value in row.items() if name.startswith(("demand", "min_", "max_"))}
        objective = proven(VARIANTS[variant], params=params).objective
        assert objective == cents(row[f"reference_{variant}"])
        assert (abs(objective - float(row["published_objective"])) <= 0.5) == (variant == "calibrated")


@pytest.mark.parametrize("variant", ["printed", "calibrated"])
@pytest.mark.parametrize("row", TABLE_11[1:], ids=lambda row: row["min_machines"])
def test_the_machine_counts_of_table_11(row, variant):
    solution = proven(VARIANTS[variant], params={"min_machines": row["min_machines"]})
    assert (solution["bought"], solution["sold"]) == (int(row["published_bought"]), int(row["published_sold"]))


@pytest.mark.slow
@pytest.mark.parametrize("least", TABLE_17)
def test_the_machine_counts_of_table_17(least):
    solution = proven("load_regulation", "load_regulation_10", params={"min_machines": least})
    assert (solution["bought"], solution["sold"], solution.objective) == pytest.approx(TABLE_17[least], abs=0.006)


@pytest.mark.slow
def test_corrected_with_ten_products():
    assert proven(VARIANTS["corrected"], "load_regulation_10").objective == cents(236191.33)


def test_nothing_was_fitted_for_ten_products():
    with pytest.raises(cmsdsl.DataError, match="has_a_fitted_surcharge"):
        cmsdsl.load(MODELS / "load_regulation_calibrated.cms").compile(DATA / "load_regulation_10")


def test_random_demand_follows_the_seed():
    first, again, other = (proven(VARIANTS["calibrated"], params={"random_demand": True}, seed=n) for n in (1, 1, 2))
    assert first.objective == again.objective != other.objective
