"""`cells.form` against enumeration, the exact models, and published optima."""

import itertools

import numpy as np
import pytest

import cmsdsl
from benchmarks.cells import planted
from cmsdsl import cells
from cmsdsl.cells.formation.local_search import Designs
from tests.helpers import DATA, MODELS, messages, records

STEPS = DATA / "cell_loading" / "steps.csv"


def score(matrix, inside, q):
    voids, exceptional = (inside & ~matrix).sum(), (matrix & ~inside).sum()
    return (matrix.sum() - exceptional) / (matrix.sum() + voids) if q is None else -q * voids - (1 - q) * exceptional


def is_allowed(machines, parts, min_cells=1, max_cells=99, min_machines=0, max_machines=99, residual=True):
    used = {*machines, *parts}
    return (
        min_cells <= len(set(machines))
        and len(used) <= max_cells
        and all(min_machines <= machines.count(cell) <= max_machines for cell in used)
        and (residual or set(machines) == set(parts))
    )


def enumerated(matrix, q, limits):
    rows, columns = matrix.shape
    groupings = [
        g
        for g in itertools.product(range(rows), repeat=rows)
        if all(c <= max((-1, *g[:n])) + 1 for n, c in enumerate(g))
    ]
    scores = [
        score(matrix, np.equal.outer(machines, parts), q)
        for machines in groupings
        for parts in itertools.product(range(max(machines) + 2), repeat=columns)
        if is_allowed(machines, parts, **limits)
    ]
    return max(scores, default=None)


def cells_of(design, kind):
    found = sorted((member, n) for n, cell in enumerate(design.cells) for member in getattr(cell, kind))
    assert [member for member, _ in found] == list(range(1, len(found) + 1))
    return [n for _, n in found]


def random_case(seed):
    random = np.random.default_rng(seed)
    matrix = random.random((random.integers(1, 6), random.integers(1, 5))) < 0.45
    matrix[0, 0] = True
    choices = {
        "min_cells": (2, 3),
        "max_cells": (1, 2, 3),
        "min_machines": (1, 2),
        "max_machines": (1, 2, 3),
        "residual": (0,),
    }
    limits = {name: int(random.choice(values)) for name, values in choices.items() if random.random() < 0.3}
    return matrix, [None, None, 0, 0.3, 0.8, 1][seed % 6], limits


@pytest.mark.parametrize("seeds", [range(first, first + 30) for first in range(0, 120, 30)], ids=str)
def test_search_and_proof_against_enumeration(seeds):
    for seed in seeds:
        matrix, q, limits = random_case(seed)
        best = enumerated(matrix, q, limits)
        if best is None:
            with pytest.raises(cmsdsl.DataError, match="the limits cannot be met"):
                cells.form(matrix, q=q, **limits)
            continue
        for prove in (False, True):
            design = cells.form(matrix, q=q, patience=3, prove=prove, seed=seed, **limits)
            machines, parts = cells_of(design, "machines"), cells_of(design, "parts")
            assert is_allowed(machines, parts, **limits), seed
            assert score(matrix, np.equal.outer(machines, parts), q) == pytest.approx(best), seed
            assert design.objective == pytest.approx(abs(best)), seed
        assert (design.status, design.gap, "contradicts" in messages(design)) == ("optimal", 0, False), seed


def test_a_proof_improves_a_poor_start(monkeypatch, solver):
    def one_cell(search, *_):
        return Designs(np.zeros((1, 3), int), np.zeros((1, 4), int), np.zeros(1)), False

    monkeypatch.setattr("cmsdsl.cells.formation.design._search", one_cell)
    design = cells.form([[1, 1, 0, 0], [0, 1, 1, 1], [0, 0, 1, 1]], prove=True, solver=solver)
    assert (design.status, design.efficacy, len(design.cells)) == ("optimal", 6 / 7, 2)


def test_an_unfinished_proof_reports_its_bound():
    design = cells.form(STEPS, q=0.9, max_cells=6, residual=False, patience=20, prove=True, time_limit=3)
    assert design.status == "feasible"
    assert design.bound is None or design.bound < 7.1 <= design.objective


@pytest.mark.parametrize(("tenths", "published"), list(enumerate([0, 4.5, 6.8, 8.7, 9.4, 10, 10, 9.3, 8.2, 7.1, 6])))
def test_table_3_of_eguia(tenths, published):
    assert cells.form(STEPS, q=tenths / 10, max_cells=6, residual=False, patience=30).objective == published


def test_a_planted_design_is_recovered():
    matrix, groups = planted(60, 400, 8, seed=1)
    assert {frozenset(cell.machines) for cell in cells.form(matrix, patience=10).cells if cell.machines} == groups


def test_the_same_seed_gives_the_same_design():
    matrix = np.random.default_rng(0).random((15, 25)) < 0.2
    assert cells.form(matrix, seed=-3, patience=2).cells == cells.form(matrix, seed=-3, patience=2).cells


def test_ctrl_c_keeps_the_best_so_far():
    def interrupt(state):
        raise KeyboardInterrupt

    design = cells.form(STEPS, prove=True, progress=interrupt)
    assert (design.interrupted, design.status, design.efficacy > 0.5) == (True, "feasible", True)


@pytest.mark.parametrize("out", ["design", "design.xlsx", "design.json"])
def test_the_design_is_data_for_cell_loading(cli, write, out):
    assert (
        cli("cells", "form", STEPS, "--q", 0.1, "--max-cells", 6, "--no-residual", "--patience", 10, "--out", out).code
        == 0
    )
    solution = cmsdsl.solve(MODELS / "cell_loading.cms", out)
    assert (solution.objective, messages(solution)) == (pytest.approx(17.5155, abs=1e-4), "")


def test_too_large_to_prove():
    with pytest.raises(cmsdsl.DataError, match="too large to prove"):
        cells.form(np.ones((120, 200)), prove=True)


@pytest.mark.slow
def test_published_matrices(matrices):
    for row in records(matrices / "efficacy.csv"):
        design = cells.form(matrices / "efficacy" / f"{row['name']}.csv")
        assert design.efficacy == pytest.approx(float(row["best_known"]), abs=1e-4), row
    for row in records(matrices / "boctor.csv"):
        limits = {"max_cells": int(row["cells"]), "max_machines": int(row["max_machines"])}
        design = cells.form(matrices / "boctor" / f"{row['name']}.csv", q=0, **limits)
        assert design.exceptional == int(row["exceptional_elements"]), row
