"""Lets a cell carry on to the same bits, where a new one would be rounded differently.

A job's parameters and noise table are part of its key, and another machine's maths libraries may
round them differently. The folder keeps them, and a run whose own agree to rounding takes those.
Likewise, a cell that the first release began keeps that release's order of summation.
"""

import json
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import numpy as np

from rates.engine.cells import Cell
from rates.errors import InputError
from rates.files import write_atomic
from rates.lanes.table import midpoints, parts
from rates.model.job import Job
from rates.store.manifest import read_manifest
from rates.store.pieces import PIECES, piece_files
from rates.store.record import Record

_FILE = Path(PIECES, "inputs.npz")
_ROUNDING = 1e-11


def save_inputs(folder: Path, cells: list[Cell]) -> None:
    tables = {id(cell.job.table): cell.job.table for cell in cells if cell.job.table is not None}
    # A skewed law's table has two parts. The release's folders give one place, not a list.
    stack: list[np.ndarray] = []
    places = {}
    for identity, table in tables.items():
        places[identity] = list(range(len(stack), len(stack) + len(parts(table))))
        stack.extend(parts(table))
    jobs = {c.job.key: (c.job.parameters, places.get(id(c.job.table))) for c in cells}
    data, index = BytesIO(), np.frombuffer(json.dumps(jobs).encode(), np.uint8)
    np.savez(data, index=index, tables=stack)
    write_atomic(folder / _FILE, data.getvalue())


def as_begun(folder: Path, cells: list[Cell]) -> list[Cell]:
    """The cells, each with the job that the folder holds if that differs only by rounding."""
    held, earlier = {key for key, _ in piece_files(folder)}, defaultdict(list)
    # Whatever is missing or damaged, the cells as they are remain correct.
    with suppress(InputError):
        held |= {record.key for record in read_manifest(folder).cells}
    with suppress(Exception), np.load(folder / _FILE) as stored:
        jobs, tables = json.loads(stored["index"].tobytes()), stored["tables"]
        for record in read_manifest(folder).cells:
            parameters, place = jobs[record.key]
            table = None if place is None else tables[place].reshape(-1, tables.shape[-1])
            earlier[_place(record)].append((record.key, parameters, table))

    def adopted(cell: Cell) -> Cell:
        now = cell.job
        for own in (now, replace(now, program=now.program.unfused)):
            if own.key in held:
                return _with_job(cell, own)
            for key, parameters, table in earlier[_place(cell.record)]:
                job = replace(own, parameters=own.parameters | parameters, table=table)
                if key == job.key and _agree(job, own):
                    return _with_job(cell, job)
        return cell

    return [adopted(cell) for cell in cells] if held else cells


def _with_job(cell: Cell, job: Job) -> Cell:
    return replace(cell, job=job, record=replace(cell.record, key=job.key))


def _place(record: Record) -> tuple[object, ...]:
    return record.method, record.schedule, record.p, record.T, record.delta


def _agree(a: Job, b: Job) -> bool:
    def numbers(job: Job) -> np.ndarray:
        used = [job.parameters[name] for name in job.program.parameters]
        return np.concatenate([used, [] if job.table is None else midpoints(job.table)])

    return np.allclose(numbers(a), numbers(b), rtol=_ROUNDING, atol=0)
