"""Data in memory as a prepared cohort and its analyses, by the functions that the command uses."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import is_list_like

from genemoment.analyse.design import Design
from genemoment.api.given_matrix import GivenMatrix, labelled
from genemoment.api.python_words import warn
from genemoment.api.rescaling import prepared_cohort
from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.inference.tester import check_options
from genemoment.inputs.frames import text_frame, texts, unique_names
from genemoment.inputs.record import Record, counted
from genemoment.inputs.settings import GroupSource, group_sources
from genemoment.prepare.analysis import Analysis, expand, prepare_analysis
from genemoment.prepare.groups import Group, define_groups
from genemoment.prepare.question import AnalysisSettings
from genemoment.prepare.question.quantities import names_individuals
from genemoment.prepare.store import Cohort, Reading


@dataclass(frozen=True, kw_only=True)
class Call:
    """What a function was asked.

    `columns` has the values for each setting that names a column, the outcome or condition first.
    `settings` has any other keys of an analysis.
    """

    matrix: GivenMatrix
    columns: dict[str, Any]
    covariates: Any = None
    settings: dict[str, Any] = field(default_factory=dict)
    null: Floats | None = None
    scale: str | None = None
    by_name: bool = False
    """Whether the groups name their genes, so that repeated genes can be merged."""
    method: str = "adjusted"
    standardize: bool = True
    seed: int = 0

    def designs(self) -> dict[str, Design]:
        """A design for each contrast, under its label, or under the name of the only one."""
        check_options(self.method, self.seed)
        cohort, settings, name = self._cohort_and_settings()
        found, faults = {}, {}
        for variant in expand(cohort, settings, self.method):
            try:
                options: dict[str, Any] = {"method": self.method, "null": self.null}
                found[variant.label or name] = prepare_analysis(
                    cohort, settings, variant, **options
                )
            except InputError as fault:
                faults[variant.label] = fault
        if not found:
            raise next(iter(faults.values()))
        warn(line.removeprefix("Warning: ") for line in cohort.record.lines())
        warn(f"{label} was skipped. {fault}" for label, fault in faults.items())
        warn(text for analysis in found.values() for text in _told(analysis, len(found) > 1))
        return {
            key: Design({key: analysis}, self.method, self.standardize, self.seed)
            for key, analysis in found.items()
        }

    def design(self) -> Design:
        (design,) = self.designs().values()
        return design

    def _cohort_and_settings(self) -> tuple[Cohort, AnalysisSettings, str]:
        matrix, (role, *_) = self.matrix, self.columns
        given = {
            key: value for key, value in self.columns.items() if value is not None or key == role
        }
        columns = [matrix.column(value, _label(key)) for key, value in given.items()]
        labels = list(map(_label, given, columns))
        beside = matrix.sheet[[]]
        if self.covariates is not None:
            beside = matrix.beside(self.covariates, "covariates")
        typed = pd.concat([*map(pd.Series.rename, columns, labels), beside], axis=1)
        adjusting = (f"{name}_" if name in labels else name for name in texts(beside.columns))
        names = unique_names([*labels, *adjusting])
        sheet = text_frame(typed).set_axis(names, axis=1)
        for heading, cells in matrix.sheet.items():
            if names_individuals(str(heading)) and heading not in sheet:  # to warn of any repeats
                sheet[str(heading)] = texts(cells)
        if labelled(matrix.sheet.index):
            sheet.index = matrix.sheet.index.map(str)
        kinds = dict(list(zip(names, typed.dtypes, strict=True))[len(labels) :])
        categorical = [name for name, kind in kinds.items() if kind == "category"]
        # In `obs`, anndata may have made the categories out of text. Any others are meant.
        meant = [
            name
            for name in categorical
            if name not in matrix.sheet or kinds[name].categories.dtype != object
        ]
        if role == "condition" and columns[0].dtype == "category":
            meant.append(labels[0])
        other_ids = list(matrix.other_ids) if self.by_name else []
        reading = Reading(categorical=categorical, id_columns=other_ids)
        cohort = prepared_cohort(matrix, sheet, reading, self.scale, self.by_name)
        question = dict(zip(given, labels, strict=True)) | {
            "covariates": list(kinds),
            "categorical": meant,
        }
        question |= {key: _as_texts(value) for key, value in self.settings.items()}
        name = columns[0].name if isinstance(columns[0].name, str) else role
        return cohort, AnalysisSettings.from_config(question), name


def _as_texts(value: Any) -> Any:
    if value is None:
        return None
    return texts(value) if is_list_like(value) else texts([value])[0]


def _told(analysis: Analysis, among_contrasts: bool) -> list[str]:
    """What was left out, and the warnings. The samples of other contrasts go without saying."""
    omissions = [
        f"Left out {counted(entry['count'], entry['what'][:-1])}: those that {entry['reason']}."
        for entry in analysis.record.left_out
        if not (among_contrasts and entry["reason"].startswith("have neither"))
    ]
    return [*omissions, *analysis.record.warnings]


def _label(role: str, column: pd.Series | None = None) -> str:
    """What messages call a column. An event keeps its name, which may say that 1 is censored."""
    name = texts([column.name])[0] if column is not None and isinstance(column.name, str) else ""
    if role == "event" and name not in ("", "y", "arm", "subject"):
        return name
    return "y" if role == "outcome" else role


def group_files(groups: Any) -> list[str] | None:
    """The paths, if that is what `groups` is. A list of other text is a list of genes."""
    if isinstance(groups, str | PathLike):
        return [str(groups)]
    if not isinstance(groups, list | tuple) or not groups:
        return None
    if not all(isinstance(entry, str | PathLike) for entry in groups):
        return None
    are_files = (isinstance(entry, PathLike) or Path(entry).is_file() for entry in groups)
    return list(map(str, groups)) if any(are_files) else None


def as_table_if_weighted(groups: Any, genes: Sequence[str] = ()) -> Any:
    """Groups whose members map to weights, as a long table. Any other form is left as it is."""
    if not isinstance(groups, Mapping | pd.Series):
        return groups
    listed = [(name, members, _has_weights(members, genes)) for name, members in groups.items()]
    if not any(has_weights for *_, has_weights in listed):
        return groups
    rows = [
        (name, gene, weight)
        for name, members, has_weights in listed
        for gene, weight in (members if has_weights else dict.fromkeys(members, 1)).items()
    ]
    return pd.DataFrame(rows, columns=["source", "target", "weight"])


def _has_weights(members: Any, genes: Sequence[str]) -> bool:
    """A Series that gives each of its genes' own place among `genes` holds no weights."""
    if not isinstance(members, Mapping | pd.Series):
        return False
    if not all(isinstance(gene, str) for gene, _ in members.items()):
        return False
    if isinstance(members, Mapping) or members.dtype.kind == "f":
        return True
    are_places = (0 <= at < len(genes) and genes[at] == gene for gene, at in members.items())
    return members.dtype.kind in "iu" and not all(are_places)


class GivenGroups:
    """Groups in any form that the functions take: a mapping, a list, paths or a long table."""

    def __init__(self, groups: Any, matrix: GivenMatrix) -> None:
        groups = as_table_if_weighted(groups, matrix.names)
        self._table = groups if isinstance(groups, pd.DataFrame) else None
        self._sources, self.by_name = group_sources(group_files(groups) or ()), True
        if self._table is None and not self._sources:
            source, self.by_name = matrix.group_source(groups)
            self._sources = [source]

    def in_cohort(self, cohort: Cohort, min_size: int, max_size: int) -> list[Group]:
        if self._table is None:
            groups, record = define_groups(cohort, self._sources, min_size, max_size)
        else:
            groups, record = _of_table(self._table, cohort, min_size, max_size)
        warn(record.warnings)
        if not any(group.status == "ok" for group in groups):
            untested = (
                f"No group has from {min_size:,} to {max_size:,} genes in X, so none is tested. "
                "For a single group, pass a mapping such as {'name': genes}."
            )
            warn([untested])
        return groups


def _of_table(table: pd.DataFrame, cohort: Cohort, *sizes: int) -> tuple[list[Group], Record]:
    """A table goes by way of a file, so that it is read by the very same rules."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "groups.csv"))
        table.to_csv(path, index=any(table.index.names))
        try:
            source = GroupSource(file=path, name="custom", group_format="table")
            groups, record = define_groups(cohort, [source], *sizes)
        except InputError as error:
            raise InputError(str(error).replace(path, "groups")) from None
    record.warnings = [warning.replace(path, "groups") for warning in record.warnings]
    return groups, record
