"""Each slip gets one warning at its place, and each spelling that the warning offers gets none."""

import pytest

import cmsdsl

BASE = """
set Parts = {"steel", "wood", "copper wire"}   set Machines = {"M1", "M2", "M3"}
set Routes within Parts * Machines = {("steel", "M1"), ("wood", "M2")}
set Loose = {("steel", "M1"), ("wood", "M2")}
set Jobs = 1..4   set Tools = 1..3   set Needs within Jobs * Tools = {(1, 2), (2, 1), (4, 3)}
set T = 1..6   set Visits within Parts * Machines * T = {("steel", "M1", 1), ("wood", "M2", 3)}
set Nodes = {"s", "a", "t"}   set Arcs = {("s", "a"), ("a", "t")}
set Years = {2025, 2030, 2035}   set Weeks = {202551, 202552, 202601, 202602}   set Orders within T = {1, 3, 5}
set Steps = {10, 20, 30}   set Ops within Parts * Steps = {("steel", 10), ("steel", 20), ("wood", 10)}
set Codes = {"010", "020"}   set Days = {"2026-03-02", "2026-03-03"}   set Months = {"2026-11", "2026-12"}
set Sites = {"Plant A", "Plant B", "north", "Machine1", "Machine2", "Mon", "linea", "lineb", "Zürich"}
set Lots = {1, 1500}
param price[Parts] = 1   param time[Routes] = 1   param lead[Parts] = 3   param loose[Loose] = 1
param stock[Years] = 1   param load[Weeks] = 1   param ordered[Orders] = 1   param n = 6
param made_on[Parts] in Machines = "M1"
var x integer >= 0, <= 9   var y integer >= 0, <= 9   var z integer >= 0, <= 9   var open binary   var shut binary
"""
FIRST_LINE = BASE.count("\n") + 1


def warnings_of(statement, data=None):
    if not statement.startswith(("set ", "param ", "let ", "constraint ", "minimize ")):
        statement = f"let answer = {statement}"
    return [d for d in cmsdsl.parse(BASE + statement).compile(data).diagnostics if d.severity == "warning"]


def count(clauses):
    return f"sum(1 for {clauses})"


# A statement, the part that is marked, and each spelling that the warning offers in its place.
OFFERS = [
    ("constraint c: open == x >= 1", "open == x >= 1", "open == x and x >= 1", "open == (x >= 1)"),
    ("constraint c: x >= 1 == open", "x >= 1 == open", "x >= 1 and 1 == open", "(x >= 1) == open"),
    ("x >= 1 == y >= 1", "x >= 1 == y >= 1", "(x >= 1) == (y >= 1)"),
    ("open != x < 3", "open != x < 3", "open != (x < 3)"),
    ("open == x == 0", "open == x == 0", "open == x and x == 0", "open == (x == 0)"),
    ("x == y != z", "x == y != z", "x == y and y != z"),
    ("x != y != z", "x != y != z", "x != y and y != z"),
    ("1 <= x >= y", "1 <= x >= y", "1 <= x and x >= y", "1 <= x <= y"),
    ("not open <= shut", "not open <= shut", "not (open <= shut)", "(not open) <= shut"),
    ("let a[t in T] = t + 1 mod n", "1 mod n", "(1 mod n)"),
    ("set H = {2026-03-02}", "2026-03-02", '"2026-03-02"', "2026 - 3 - 2"),
    ("param due = 2026/03/02", "2026/03/02", '"2026/03/02"', "2026 / 3 / 2"),
    ("param due = 2026-3-2", "2026-3-2", '"2026-3-2"', "2026 - 3 - 2"),
    ("param due = 12/31/2026", "12/31/2026", '"12/31/2026"', "12 / 31 / 2026"),
    ("param due = 31-12-2026", "31-12-2026", '"31-12-2026"'),
    ("param due = 2026-03", "2026-03", '"2026-03"', "2026 - 3"),
    (count("d in Days where d != 1999-12-31"), "1999-12-31", '"1999-12-31"'),
    (count("m in Months except {2026-12}"), "2026-12", '"2026-12"', "(2026-12)"),
    ("min(x, 1,000)", "1,000", "1, 0", "1000"),
    ("min(x,1,000,000)", "1,000,000", "1, 0, 0", "1000000"),
    ("max(x, 12,500)", "12,500", "12, 500", "12500"),
    ("max(x,12,500)", "12,500", "12, 500", "12500"),
    ("max(x, 2 * 1,250.5)", "1,250.5", "1250.5"),
    ("min(9, 1,5 * x)", "1,5", "1, 5", "1.5"),
    ("max(x, 0,05)", "0,05", "0, 5", "0.05"),
    ("set S = {1,000}", "1,000", "1, 0", "1000"),
    ("set S = {500, 1,500}", "1,500", "1, 500", "1500"),
    ("size(Lots except {1,500})", "1,500", "1, 500", "1500"),
    ("time[1,000] ?? 0", "1,000", "1, 0"),
    (count("c in Codes where c == 010"), "010", '"010"'),
    ("param code = 007", "007", "7", '"007"'),
    (count("c in Codes where c == 10"), "10", "(10)"),
    (count('p in Parts where p == "Steel"'), '"Steel"', '("Steel")'),
    (count('p in Parts where "stel" != p'), '"stel"', '("stel")'),
    (count('p in Parts where p in {"wood", "steal"}'), '"steal"', '("steal")'),
    (count('p in Parts where p not in {"copper_wire"}'), '"copper_wire"', '("copper_wire")'),
    (count('p in Parts except {"wodo"}'), '"wodo"', '("wodo")'),
    (count('p in Parts intersect {"WOOD"}'), '"WOOD"', '("WOOD")'),
    (count('p in {"WOOD"} intersect Parts'), '"WOOD"', '("WOOD")'),
    (count('(p, "m1") in Routes'), '"m1"', '("m1")'),
    (count('(p, m) in Routes except {("steel", "M01")}'), '"M01"', '("M01")'),
    (count('p in Parts where made_on[p] == "m2"'), '"m2"', '("m2")'),
    (count('s in Sites where s == "Mahcine1"'), '"Mahcine1"', '("Mahcine1")'),
    (count('s in Sites where s == "Monday"'), '"Monday"', '("Monday")'),
    (count('s in Sites where s == "Zurich"'), '"Zurich"', '("Zurich")'),
    (count('d in Days except {"2026/3/2"}'), '"2026/3/2"', '("2026/3/2")'),
    ('"Steel" in Parts', '"Steel"', '("Steel")'),
    ('price["Steel"] ?? 0', '"Steel"', '("Steel")'),
    ('sum(price[p] ?? 0 for p in {"wod"})', '"wod"', '("wod")'),
    (
        'set Banned = {"Steel"}  let a = size(Parts except Banned) + size(Parts intersect Banned)',
        '"Steel"',
        '("Steel")',
    ),
    ('param best = "Steel"  let a = sum(p == best for p in Parts)', '"Steel"', '("Steel")'),
    ('param mode = "fast"  let a = mode == "Fast"', '"Fast"', '("Fast")'),
    ('set Many = {"Wood", "tin", "zinc", "lead"}  let a = size(Parts except Many)', '"Wood"', '("Wood")'),
    ("let a[t in Years] = stock[t - 1] ?? 0", "t - 1", "prev(t, Years)", "t - (1)"),
    ("let a[t in Years] = stock[1 + t] ?? 0", "1 + t", "next(t, Years)", "(1) + t"),
    ("let a[t in Years] = stock[t - n] ?? 0", "t - n", "t - (n)"),
    ("let a[p in Parts, t in Years] = stock[t - lead[p]] ?? 0", "t - lead[p]", "t - (lead[p])"),
    ("let a[t in Years] = stock[t - 2 * 2] ?? 0", "t - 2 * 2", "t - ((2 * 2))"),
    ("let a[w in Weeks] = load[w - 1] ?? 0", "w - 1", "prev(w, Weeks)", "w - (1)"),
    (count("t in Years where t - 1 in Years"), "t - 1", "t - (1)"),
    (count("t in Years where (t + 1) not in Years"), "(t + 1)", "(t + (1))"),
    (count("t in Years, u in Years where u == t + 1"), "t + 1", "t + (1)"),
    (count("(p, s) in Ops where (p, s + 1) in Ops"), "s + 1", "s + (1)"),
    (count("s in Steps, (p, s - 1) in Ops"), "s - 1", "s - (1)"),
    ("set F = {t for t in T where t mod 2 == 0}  let a[t in F] = t - 1 in F", "t - 1", "t - (1)"),
]


@pytest.mark.parametrize("row", OFFERS, ids=lambda row: row[0])
def test_a_slip_is_marked_and_what_is_offered_is_quiet(row):
    statement, marked, *spellings = row
    (warning,) = warnings_of(statement)
    assert warning.line == FIRST_LINE
    assert warning.place.excerpt[warning.column - 1 :][: warning.place.width] == marked
    for spelling in spellings:
        assert f"`{spelling}`" in warning.message
        assert warnings_of(statement.replace(marked, spelling)) == []


# A statement, its key, that key in the right order, and that key marked as meant.
SWAPS = [
    (f"let a[m in Machines] = {count('(m, p) in Routes')}", "(m, p)", "(p, m)", "((m), p)"),
    (f"let a[m in Machines] = {count('(m, p) in Loose')}", "(m, p)", "(p, m)", "((m), p)"),
    (f"let a[k in Tools] = {count('(k, j) in Needs')}", "(k, j)", "(j, k)", "((k), j)"),
    ("let a[m in Machines, (m, p) in Routes] = 1", "(m, p)", "(p, m)", "((m), p)"),
    (count("p in Parts, m in Machines where (m, p) in Routes"), "(m, p)", "(p, m)", "((m), p)"),
    (count("j in Jobs, k in Tools where (k, j) not in Needs"), "(k, j)", "(j, k)", "((k), j)"),
    (count('("M1", p) in Routes'), '("M1", p)', '(p, "M1")', '(("M1"), p)'),
    (count("q in Parts, (made_on[q], p) in Routes"), "(made_on[q], p)", "(p, made_on[q])", "((made_on[q]), p)"),
    (count("t in T, (p, t, m) in Visits"), "(p, t, m)", "(p, m, t)", "(p, (t), m)"),
    (count("t in T, (p, t - 1, m) in Visits"), "(p, t - 1, m)", "(p, m, t - 1)", "(p, ((t - 1)), m)"),
    (count("t in T, p in Parts, (t, p, m) in Visits"), "(t, p, m)", "(p, m, t)", "((t), p, m)"),
    ("let a[p in Parts, m in Machines] = loose[m, p] ?? 0", "loose[m, p]", "loose[p, m]", "loose[(m), p]"),
]


@pytest.mark.parametrize(("statement", "key", "mended", "marked"), SWAPS)
def test_swapped_components(statement, key, mended, marked):
    (warning,) = warnings_of(statement)
    assert warning.line == FIRST_LINE
    for spelling in (mended, marked):
        assert f"`{spelling}`" in warning.message
        assert warnings_of(statement.replace(key, spelling)) == []


@pytest.mark.parametrize(
    ("statement", "words", "quiet"),
    [
        ("if open then 9 else 0 + x", "`(if open then 9 else 0) + x`", "if open then 9 else (0 + x)"),
        ("minimize m = if open then 9 else y\n  + x", "`else (y + x)`", "minimize m = if open then 9 else (y\n + x)"),
        ("constraint c: if open then 1 else 0 <= x", "`(if open then 1 else 0) <= x`", "if open then 1 else (0 <= x)"),
        ("constraint c: open => 1", "`open >= 1`", "constraint c: open => true"),
        (count("t in T where t == 2 or 1"), "`t == 1`", count("t in T where t == 2 or true")),
        (count("t in T where t != 2 or t != 3"), "always true", count("t in T where t != 2 and t != 3")),
        ("set S = {01, 02, 03}", "the other numbers", "set S = {1, 2, 3}"),
        (
            "let a[p in Parts, m in Machines] = time[m, p] ?? 0",
            "swapped",
            "sum(time[(m), p] ?? 0 for (p, m) in Routes)",
        ),
        (count('(m, p) in Routes where m == "M1"'), "`p` could", count('(m, p) in Routes where (m) == "M1"')),
        ('size(Routes except {("M1", "steel")})', "swapped", 'size(Routes except ({("M1", "steel")}))'),
    ],
)
def test_other_slips(statement, words, quiet):
    (warning,) = warnings_of(statement)
    assert words in warning.message
    assert warnings_of(quiet) == []


@pytest.mark.parametrize(
    "statement",
    [
        *("0 <= x < y <= 5", "9 >= x > y", "x == y == 0", "open == shut == 1", "not open == shut", "not x >= 1"),
        *("-n ^ 2", "n / 2 * 3", "if open then x else y + 1", "if open\n then x\n else y\n    + 1", "open => shut"),
        *("2080/12/5", "2000-10-5", "2026 - 3 - 2", "100-20-5", "1/24/60", "2030-12", "n * 2016/12/4", "0.05 + 100.0"),
        *("max(1,2,3)", "min(100,200)", "max(x,100)", "max(0,5*x)", "max(x,0,y)", "max(x, 12, 500)", "uniform(0,100)"),
        *("size({100,200})", "size({1,500})", "size({100,200, 300})", "size({(0,100), (5,200)})", "size({3,1,\n2})"),
        count('m in Machines except {"M7", "M10"}'),
        count('p in Parts where p in {"glass", "wheel"}'),
        count('s in Sites except {"Plant C", "south", "Machine3", "Tue", "linec", "Plant"}'),
        count('d in Days except {"2026-03-04"}'),
        'set Stocked within Parts = {"wood"}  let a = "steel" in Stocked',
        'set Known = {"steel", "steal"}  let a = "steal" in Parts',
        f"let a[i in Nodes] = {count('(i, j) in Arcs')} - {count('(j, i) in Arcs')}",
        count('(i, "s") in Arcs'),
        'param policy = "fifo"  let a = policy == "lifo"',
        "size({3,1, 2})",
        "let a[t in {5, 7}] = t + 1 in {5, 2 * 3, 7}",
        f'set B = {{("s", "t")}}  let a[i in {{"s"}}] = {count("(i, j) in B")} - {count("(j, i) in B")}',
        count("k in Tools, (j, k) in Needs"),
        "set A = 1..3  set B = 1..3  set P within A * B = {(1, 2)}  let a = sum((j, i) in P for (i, j) in P)",
        "set F = {1, 2}  set To = {2, 3}  set L within F * To = {(2, 3)}  let a = sum(1 for k in To, (k, j) in L)",
        "let a[t in Years] = stock[t - 5] ?? 0",
        "let a[t in Years] = stock[t + 20] ?? 0",
        "let a[t in T] = ordered[t - 1] ?? 0",
        "let a[t in Orders] = ordered[t - 1] ?? 0",
        "set Due = {2, 5}  param due[Due] = 1  let a[t in T] = due[t - 1] ?? 0",
        'set A = {("a", 1), ("a", 3), ("b", 4)}  let a[(p, t) in A] = (p, t - 1) in A',
        "let a[t in Years] = sum(stock[t - k] ?? 0 for k in 0..9)",
        "let a[w in Weeks where w != 202601] = load[w - 1] ?? 0",
        "let a[w in Weeks] = if w == 202601 then load[202552] else load[w - 1] ?? 0",
        "let a[w in Weeks] = load[w - 1] ?? load[w - 49] ?? 0",
        "param gap[t in Weeks] = if t == 202601 then 49 else 1  let a[w in Weeks] = load[w - gap[w]] ?? 0",
    ],
)
def test_what_is_honest_gets_no_warning(statement):
    assert warnings_of(statement) == []


def test_decimal_commas_in_a_set():
    assert ["`0.5`" in warning.message for warning in warnings_of("set S = {0,5, 1,5}")] == [True, False]


def test_labels_from_the_data_are_judged_too():
    statement = "set Banned  let a = size(Parts except Banned)"
    (warning,) = warnings_of(statement, {"Banned": ["Steel"]})
    assert 'Did you mean "steel"' in warning.message
    assert warnings_of(statement, {"Banned": ["steal", "glass"]}) == []
    assert warnings_of(statement.replace("except Banned", "except (Banned)"), {"Banned": ["Steel"]}) == []


def test_a_literal_that_the_data_replaces_is_not_judged():
    assert warnings_of('set Banned = {"Steel"}  let a = size(Parts except Banned)', {"Banned": ["wood"]}) == []


def test_a_lag_in_a_set_that_nothing_lists():
    statement = "set Y  param d[Y]  let a = sum(1 for t in Y where t - 1 in Y)"
    (warning,) = warnings_of(statement, {"d": {2025: 1, 2030: 2}})
    assert "is 2029 at t = 2030, which falls between the members 2025 and 2030 of `Y`" in warning.message


def test_a_warning_changes_no_answer_and_is_given_once():
    solution = cmsdsl.solve(cmsdsl.parse("var sold >= 0  maximize paid = min(sold, 1,000)"))
    assert (solution.objective, len(solution.diagnostics)) == (0, 1)
