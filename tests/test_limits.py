import pytest

import cmsdsl
from tests.helpers import error_of, optimum, value_of


@pytest.mark.parametrize(
    ("text", "variable"),
    [
        ("set S = 1..1e12", "INDEX_SIZE"),
        ("set S = 1..1000  var x[S, S, S, S, S]", "INDEX_SIZE"),
        ("set S = 1..1000  set P = S * S * S * S * S", "INDEX_SIZE"),
        ("set S = 1..80  let n = sum(1 for a in S, b in S, c in S, d in S, e in S)", "INDEX_SIZE"),
        ("set S = 1..80  let n = sum(1 for a in S, b in S, c in S, d in S, e in S where a < e)", "INDEX_SIZE"),
        ("let a = " + "(" * 100_000, "NESTING"),
        ("let a = " + "-" * 100_000 + "1", "NESTING"),
        ("let a = " + "if true then 1 else " * 2000 + "0", "NESTING"),
    ],
    ids=lambda text: text[:40],
)
def test_runaway_input_is_refused(text, variable):
    assert f"CMSDSL_MAX_{variable}" in str(error_of(text))


def test_include_depth_and_file_size(write, monkeypatch):
    for n in range(60):
        write(f"{n}.cms", f'include "{n + 1}.cms"' if n < 59 else "let answer = 1")
    with pytest.raises(cmsdsl.ModelError, match="CMSDSL_MAX_INCLUDE_DEPTH"):
        cmsdsl.load("0.cms")
    monkeypatch.setenv("CMSDSL_MAX_INCLUDE_DEPTH", "60")
    assert cmsdsl.solve("0.cms")["answer"] == 1
    monkeypatch.setenv("CMSDSL_MAX_FILE_BYTES", "5")
    with pytest.raises(cmsdsl.ModelError, match="CMSDSL_MAX_FILE_BYTES"):
        cmsdsl.load("0.cms")


def test_a_long_sum_is_ordinary():
    terms = " + ".join(f"{n % 7} * x[{n}]" for n in range(1, 20_001))
    assert optimum(f"var x[1..20000] >= 1  minimize z = {terms}") == sum(n % 7 for n in range(1, 20_001))


def test_deep_nesting_and_long_chains_within_the_limits():
    assert optimum("var x >= 2  minimize z = " + "max(1, " * 400 + "x" + ")" * 400) == 2
    chain = " ".join(f"let a{n} = a{n - 1} + 1" for n in range(1, 2001))
    assert value_of("a2000", f"param a0 = 0 {chain}") == 2000
    assert value_of("sum(1 for " + ", ".join(f"i{n} in 1..1" for n in range(300)) + " where i0 == i299)") == 1
