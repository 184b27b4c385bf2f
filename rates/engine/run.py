"""The whole flow: study → cells → pieces → runs → quantiles and fits."""

from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

from rates.design.study import Study
from rates.engine.cells import Cell, cells_of
from rates.engine.continuity import as_begun, save_inputs
from rates.engine.finish import Progress, finish
from rates.engine.notice import give_notice
from rates.engine.results import Tables, write_tables
from rates.engine.tables import tabulate
from rates.errors import InputError
from rates.host import Host
from rates.model.check.replay import check
from rates.model.job import Job
from rates.store.folder import begin, claimed
from rates.store.manifest import Manifest, read_manifest
from rates.store.pieces import load_pieces
from rates.store.record import replicates_by_key
from rates.versions import versions
from rates.workers.choose import thread_count, workers_for
from rates.workers.sharing import remaining


def manifest_of(study: Study, cells: list[Cell], command: str = "") -> Manifest:
    whole, records = study.whole, [cell.record for cell in cells]
    return Manifest(
        study.keys, whole.seed, whole.margin, whole.log_factor, command, versions(), records
    )


def wanted_by(cells: list[Cell]) -> dict[str, tuple[Job, int]]:
    """Each distinct job, with the number of its replicates."""
    counts = replicates_by_key([cell.record for cell in cells])
    return {cell.job.key: (cell.job, counts[cell.job.key]) for cell in cells}


def hosted_work(
    wanted: dict[str, tuple[Job, int]], folder: Path | None
) -> list[tuple[Host, float]]:
    """The seconds that each piece still to be run by a library's own code will take."""
    hosts = {key: job.host for key, (job, _) in wanted.items() if job.host}
    stored = load_pieces(folder, set(hosts)) if folder and hosts else []
    return [
        (hosts[piece.key], hosts[piece.key].duration(wanted[piece.key][0].T, len(piece.replicates)))
        for piece in remaining({key: wanted[key] for key in hosts}, stored, 1)
    ]


def check_cells(cells: Iterable[Cell]) -> int:
    """Compare some steps of these cells, compiled and in NumPy. Returns how many."""
    return check((cell.step, cell.job, cell.record.replicates) for cell in cells)


def _unfinished(cells: list[Cell], folder: Path | None) -> list[Cell]:
    with suppress(InputError):
        if folder and (stored := read_manifest(folder)).finished:
            done = replicates_by_key(stored.cells)
            return [cell for cell in cells if done.get(cell.job.key, 0) < cell.record.replicates]
    return cells


def run_study(
    study: Study,
    folder: Path | None,
    progress: Progress,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    command: str = "",
) -> Tables:
    """Run what `folder` does not hold yet. Without a folder, nothing is written."""
    count, cells = thread_count(threads), cells_of(study)
    cells = as_begun(folder, cells) if folder else cells
    manifest, wanted = manifest_of(study, cells, command), wanted_by(cells)
    check_cells(_unfinished(cells, folder))

    with ExitStack() as stack:
        if folder:
            stack.enter_context(claimed(folder, manifest, overwrite))
        # After the folder is known to be usable, and before anything in it changes.
        workers = stack.enter_context(workers_for(count, scheduler))
        if folder:
            begin(folder, manifest, overwrite)
            save_inputs(folder, cells)
        give_notice(hosted_work(wanted, folder))
        finished = finish(wanted, folder, workers, progress)
        tables = Tables(*tabulate(manifest, finished), replace(manifest, finished=True))
        if folder:
            write_tables(folder, tables)
    return tables
