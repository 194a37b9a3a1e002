"""Solve an LP or MPS file with other people's readers."""

import re
import subprocess
import sys

import highspy


def with_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


CBC = """
import sys, mip, mip.cbc
model = mip.Model(solver_name="CBC")
model.read(sys.argv[1])
for option in ("boundPropLevel", "clqstr"):
    mip.cbc.cbc_set_parameter(model.solver, option, "off")
model.preprocess, model.max_mip_gap, model.verbose = 0, 0, 0
status = model.optimize()
print(f"\\nresult {status.name} {model.objective_value}", file=sys.stderr)
"""


def with_cbc(path):
    ran = subprocess.run([sys.executable, "-c", CBC, path], capture_output=True, text=True, check=True)
    assert not re.search(r"###|[Ii]nvalid|Bad image|No match", ran.stdout), ran.stdout
    return float(re.search(r"result OPTIMAL (\S+)", ran.stderr)[1])


def with_glpsol(path):
    report = path.with_suffix(".txt")
    kind = "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", kind, path, "--cuts", "-o", report], capture_output=True, check=True)
    text = report.read_text()
    assert re.search(r"Status: +(INTEGER )?OPTIMAL", text)
    return float(re.search(r"Objective: .* = (\S+)", text)[1])
