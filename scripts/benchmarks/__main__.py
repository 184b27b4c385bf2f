"""Speed and memory, as ratios measured in one run. Exits 1 if a target is missed."""

import argparse
import sys
import time
from pathlib import Path

import data
import flower
import formulas
import libraries
import limit
import logs
import matrices
import pandas as pd
import scaling
import search
import sharing
from harness import HAS_JAX, Row

from rates.files import read_csv, write_csv
from rates.lanes.codegen.target import processor, register
from rates.report.terminal import print_table
from rates.workers.threads import cores

ON_DATA = [data.logistic, data.network]
PARTS = [flower.default, flower.wide, *ON_DATA, matrices.muon, flower.others, limit.limit]
PARTS += [sharing.threads, sharing.short_cells, sharing.cluster, scaling.growth, scaling.rows]
PARTS += [scaling.memory, scaling.saving, scaling.compiling, scaling.starting]
PARTS += [search.search, logs.events, libraries.adam, formulas.derived, formulas.checking]


def _table(rows):
    return pd.DataFrame([row.cells() for row in rows])


def main():
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("--only", nargs="*", choices=parts, help="default: all, about 14 minutes")
    parser.add_argument("--data", type=Path, help="a LIBSVM file, for `logistic` and `network`")
    parser.add_argument("--table", type=Path, help="a CSV file to write, or with --only to update")
    given = parser.parse_args()
    if not given.data and any(parts[name] in ON_DATA for name in given.only or ()):
        parser.error("`logistic` and `network` need --data")
    if not HAS_JAX:
        print("JAX is not installed, so Numba is the only peer.")

    updating = given.table and given.only is not None and given.table.exists()
    earlier = [read_csv(given.table)] if updating else []
    rows = [Row("cores", cores(), detail=f"{processor()[1]}, {register()} doubles to a register")]
    possible = [name for name, part in parts.items() if given.data or part not in ON_DATA]
    for name in possible if given.only is None else given.only:
        part = parts[name]
        began = time.monotonic()
        for row in part(given.data) if part in ON_DATA else part():
            print(f"{row.measure}: {row.value:.3g}", file=sys.stderr, flush=True)
            rows.append(row)
        print(f"({name} took {time.monotonic() - began:.0f} s)", file=sys.stderr, flush=True)
        if given.table:
            merged = pd.concat([*earlier, _table(rows)])
            write_csv(merged.groupby("measure", sort=False, as_index=False).last(), given.table)
    print_table(_table(rows), "ns are wall time for one step of one replicate")
    return 0 if all(row.met for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
