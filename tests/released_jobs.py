"""What the key of a stored run is made of, for each method, problem and law of release 0.1.

That release wrote stored/jobs-0.1.json. When a formula that was wrong is corrected, its runs must
not resume: `python tests/released_jobs.py NAME...` then rewrites those entries alone.
"""

import json
import sys
from pathlib import Path

from rates.design.study import read_study
from rates.engine.cells import cells_of
from rates.lanes.table import midpoints

HERE = Path(__file__).parent / "stored"
FILE = HERE / "jobs-0.1.json"
DATA = HERE / "jobs-0.1.libsvm"


def describe(keys):
    """The parts of the key. Numbers stay numbers, since maths libraries round differently."""
    study = {"methods": "accelerated-nsgdm", "grid": {"p": 1.5, "T": 1000}} | keys
    if "data" in study.get("problem", {}):
        study["problem"] = study["problem"] | {"data": DATA}
    (job,) = (cell.job for cell in cells_of(read_study(study)))
    sizes = [] if job.table is None else midpoints(job.table)
    used = [job.parameters[name] for name in job.program.parameters]
    numbers = [*used, len(job.start), *job.start[:4], len(sizes), *sizes[::1000]]
    return {
        "graph": job.program.unfused.key(job.parameters)[:16],
        "stream": job.stream[:16],
        "numbers": [float(f"{number:.13g}") for number in numbers],
    }


def read():
    return json.loads(FILE.read_text("utf-8"))


def write(jobs):
    lines = (f"{json.dumps(name)}: {json.dumps(job)}" for name, job in jobs.items())
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    jobs = read()
    for name in sys.argv[1:]:
        jobs[name] |= describe(jobs[name]["keys"])
    write(jobs)
