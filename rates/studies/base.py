"""What a built-in study is: runs that become small tables, and figures drawn from those alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from rates.api.run import WORST_CASE
from rates.design.study import at_scale, read_study, read_toml
from rates.engine.results import Tables
from rates.engine.run import run_study
from rates.report import terminal
from rates.worst_case.run import Plan
from rates.worst_case.tables import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Frames = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Lab:
    """Where, and at which scale, the built-in studies run."""

    folder: Path
    full: bool = False
    threads: int | None = None
    scheduler: str | None = None
    overwrite: bool = False
    command: str = ""

    def keys(self, name: str) -> dict[str, Any]:
        """The keys of a study's study.toml at this scale. "STUDY/FILE" reads its FILE.toml."""
        study, _, file = name.partition("/")
        folder = Path(__file__).with_name(study.replace("-", "_"))
        return at_scale(read_toml(folder / f"{file or 'study'}.toml"), self.full)

    def run(self, name: str, keys: Mapping[str, Any] | None = None) -> Tables:
        """Run the study `name`, or these keys, in a folder of that name. "main" is on top."""
        return run_study(
            read_study(self.keys(name) if keys is None else keys),
            self.folder if name == "main" else self.folder / name,
            lambda total: terminal.progress(total, name),
            threads=self.threads,
            scheduler=self.scheduler,
            overwrite=self.overwrite,
            command=self.command,
        )

    def stress(self, name: str, keys: Mapping[str, Any] | None = None) -> Findings:
        """Like `run`, for the search of the study's [worst_case] tables alone."""
        return Plan(read_study(self.keys(name) if keys is None else keys)).run(
            self.folder / name / WORST_CASE,
            lambda total: terminal.progress(total, name),
            threads=self.threads,
            scheduler=self.scheduler,
            overwrite=self.overwrite,
            command=self.command,
        )


@dataclass(frozen=True)
class Picture:
    """A figure, drawn from its study's tables."""

    name: str
    draw: Callable[[Frames], Figure]
    caption: str


@dataclass(frozen=True)
class BuiltIn:
    """A built-in study.

    measure: runs it, and returns the small tables that are kept beside the figures.
    summarise: from those, the tables for a reader, by title. The terminal and the docs show them.
    texts: further files to write from the tables, by name.
    extras: the optional libraries that `measure` needs.
    """

    name: str
    question: str
    measure: Callable[[Lab], Frames]
    summarise: Callable[[Frames], Frames]
    pictures: Sequence[Picture]
    texts: Mapping[str, Callable[[Frames], str]] = field(default_factory=dict)
    extras: Sequence[str] = ()
