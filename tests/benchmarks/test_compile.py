"""Compile speed. Run with `pytest tests/benchmarks`; each group shows cmsdsl beside its peer."""

import pytest

import cmsdsl
from benchmarks import with_cmsdsl, with_numpy
from benchmarks.workloads import MODELS, TERMS, data_for, terms_data


@pytest.mark.parametrize("tool", [with_numpy, with_cmsdsl], ids=["numpy", "cmsdsl"])
@pytest.mark.parametrize("workload", MODELS)
def test_a_million_non_zeros(workload, tool, benchmark):
    benchmark.group = f"workload {workload}"
    highs = benchmark.pedantic(tool.build, (workload, data_for(workload, 10**6)), rounds=5, warmup_rounds=1)
    assert highs.getNumNz() == pytest.approx(10**6, rel=0.1)


@pytest.mark.parametrize("count", [10**5, 10**6])
def test_min_and_ceil_terms(count, benchmark):
    benchmark.group = "min and ceil terms"
    problem = benchmark.pedantic(cmsdsl.parse(TERMS).compile, (terms_data(count),), rounds=5, warmup_rounds=1)
    assert problem.size["variables"] == 5 * count
