"""What a run stores, beside its tables, so that the report can be drawn without the cohort."""

import base64
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from genemoment import __version__
from genemoment.arrays import Floats, Positions
from genemoment.errors import InputError
from genemoment.results.notes import FindingNotes
from genemoment.results.older_formats import upgraded
from genemoment.results.question import Procedure, Question
from genemoment.storage import FORMAT_VERSION, refuse_later_format

_STEPS = 127
_UNUSED = -128


@dataclass(frozen=True, kw_only=True)
class AnalysisSummary:
    """One analysis: its record, its settings and its samples."""

    name: str
    label: str = ""
    """What its name adds to that in the config: its subgroup and its contrast."""
    cohort: str
    question: Question
    procedure: Procedure = field(default_factory=Procedure)
    method: str = "adjusted"
    standardize: bool = True
    seed: int = 0
    min_size: int = 3
    max_size: int = 500
    fdr: float = 0.05
    correction: str = "bh"
    n_genes: int
    sample_ids: Sequence[str]
    fingerprints: Sequence[str]
    in_first_arm: Sequence[bool] | None = None
    outcome_values: Sequence[float] = ()
    events: Sequence[bool] = ()
    subjects: Sequence[int] = ()
    """Where samples are compared within subjects, each one's number."""
    subject_ids: Sequence[str] = ()
    """The distinct values of the subject column, in the order of those numbers."""
    averaged: dict[str, str] = field(default_factory=dict)
    """The fingerprint of each sample, by id, that went into a subject's average."""
    scores: str | None = None
    """The stem of the analysis's files in the folder of scores."""
    components: Sequence[Sequence[float]] = ()
    """The samples on their two leading components."""
    explained: Sequence[float] = ()
    """Each leading component's share of the variance."""
    links: dict[str, Sequence[float]] | None = None
    """For the columns that go most with the components, the share of each that they explain.

    Format versions 1 and 2 have None, and their components are given the covariates.
    """
    n_factors: int = 0
    notes: Sequence[FindingNotes] = ()
    records: dict[str, Any] = field(default_factory=dict)
    """How the inputs were read, under the keys `cohort`, `groups` and `analysis`."""
    version: str = __version__

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        parts = {
            "question": Question.from_dict(content["question"]),
            "procedure": Procedure(**content["procedure"]),
            "notes": [FindingNotes.from_dict(notes) for notes in content.get("notes", ())],
        }
        return cls(**{**content, **parts})

    def notes_of(self, finding: int) -> FindingNotes:
        return next(
            (notes for notes in self.notes if notes.finding == finding), FindingNotes(finding)
        )

    @property
    def arm_sizes(self) -> list[int]:
        """The number of samples in each arm, or in all."""
        if self.in_first_arm is None:
            return [len(self.sample_ids)]
        return [sum(self.in_first_arm), len(self.sample_ids) - sum(self.in_first_arm)]

    def facts(self, record: str) -> dict[str, Any]:
        return dict(self.records.get(record, {}).get("facts", {}))

    def recorded(self, kind: str) -> list[Any]:
        """The `notes`, `warnings` or `left_out` entries of all the records."""
        return [entry for record in self.records.values() for entry in record.get(kind, ())]


def sample_fingerprints(
    expression: NDArray[Any], rows: Positions, genes: Sequence[str]
) -> list[str]:
    """A short digest of each sample's values, which finds the same sample under another id.

    Values are taken in the order of the gene names. Their distribution alone would not do:
    after quantile normalisation every sample has the same.
    """
    order = np.argsort(np.asarray(genes, dtype=object), kind="stable")
    samples = (expression[row].take(order).astype("<f4") for row in rows)
    return [hashlib.blake2b(sample.tobytes(), digest_size=8).hexdigest() for sample in samples]


def pack_points(gene_residual: Floats, outcome_residual: Floats) -> str:
    """A partial-residual plot as text: 255 steps an axis, which is as fine as it is drawn.

    The layout, before base64, is the size of a step on each axis (two little-endian float32,
    in root mean squares of that axis), then every x, then every y (int8; -128 where unused).
    """
    values = np.array([gene_residual, outcome_residual], dtype=np.float64)
    used = np.isfinite(values).all(axis=0)
    values[:, ~used] = 0.0
    reach = np.abs(values).max(axis=1, keepdims=True)
    values /= np.where(reach > 0, reach, 1.0)
    spread = np.sqrt((values**2).sum(axis=1) / max(used.sum(), 1))
    step = 1.0 / (_STEPS * np.where(spread > 0, spread, 1.0))
    codes = np.where(used, np.rint(values * _STEPS), _UNUSED).astype(np.int8)
    return base64.b64encode(step.astype("<f4").tobytes() + codes.tobytes()).decode("ascii")


def unpack_points(packed: str) -> Floats:
    """The two rows that `pack_points` was given, in root mean squares, with NaN where unused."""
    content = base64.b64decode(packed)
    codes = np.frombuffer(content, np.int8, offset=8).reshape(2, -1)
    return np.where(codes == _UNUSED, np.nan, codes * np.frombuffer(content, "<f4", 2)[:, None])


def write_summaries(path: Path, summaries: Iterable[AnalysisSummary]) -> None:
    content = {"format_version": FORMAT_VERSION, "analyses": list(summaries)}
    path.write_bytes(json.dumps(content, default=vars).encode())


def read_summaries(path: Path, settings: Mapping[str, Any]) -> list[AnalysisSummary]:
    """Read those of any format version. `settings` has each analysis's own, by name."""
    try:
        content = json.loads(path.read_bytes())
        refuse_later_format(path, version := content["format_version"])
        analyses = content["analyses"]
        if version < 3:
            analyses = [upgraded(old, version, settings.get(old["name"], {})) for old in analyses]
        return list(map(AnalysisSummary.from_dict, analyses))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Run the analysis again.") from error
