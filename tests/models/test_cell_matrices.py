"""cell_efficacy and cell_formation: small matrices against enumeration, and published ones on request."""

import itertools

import numpy as np
import pytest

from tests.helpers import proven, records


def designs(shape, cells):
    """For every assignment of machines and parts to cells: both assignments, and which entries lie inside."""
    for machines in itertools.product(range(cells), repeat=shape[0]):
        for parts in itertools.product(range(cells), repeat=shape[1]):
            yield machines, parts, np.equal.outer(machines, parts)


def small(seed):
    matrix = np.random.default_rng(seed).random((3, 4)) < 0.45
    return matrix, {"Machines": range(3), "Parts": range(4), "incidence": matrix}


@pytest.mark.parametrize("residual", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_efficacy_against_enumeration(seed, residual):
    matrix, data = small(seed)
    best = max(
        (matrix & inside).sum() / (matrix | inside).sum()
        for machines, parts, inside in designs(matrix.shape, 4)
        if residual or set(machines) == set(parts)
    )
    solution = proven("cell_efficacy", data, params={"residual_cells": residual})
    inside = np.equal.outer(solution["cell"].values(), solution["part_cell"].values())
    assert solution.objective == pytest.approx(best) == (matrix & inside).sum() / (matrix | inside).sum()


@pytest.mark.parametrize("seed", range(3))
def test_formation_against_enumeration(seed):
    matrix, data = small(seed)
    best = min((matrix & ~inside).sum() for machines, _, inside in designs(matrix.shape, 2) if len(set(machines)) == 2)
    assert proven("cell_formation", data, params={"cell_count": 2, "max_machines": 2}).objective == best


@pytest.mark.slow
@pytest.mark.parametrize("number", range(13))
def test_published_efficacy(number, matrices):
    row = records(matrices / "efficacy.csv")[number]
    solution = proven("cell_efficacy", {"incidence": matrices / "efficacy" / f"{row['name']}.csv"})
    assert solution.objective == pytest.approx(float(row["best_known"]), abs=5.1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 11))
def test_boctor(number, matrices):
    rows = [row for row in records(matrices / "boctor.csv") if row["name"] == f"boctor{number:02}"]
    for row in (rows[0], rows[-1]):
        params = {"cell_count": row["cells"], "max_machines": row["max_machines"]}
        solution = proven("cell_formation", {"incidence": matrices / "boctor" / f"{row['name']}.csv"}, params=params)
        assert solution.objective == int(row["exceptional_elements"])
