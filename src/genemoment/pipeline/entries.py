"""The entries of a batch, each as the plain analyses of its contrasts and subgroups.

Their levels are known only once the sheet is read, so this happens in the jobs, and not when the
config is. An analysis goes by its entry's key and its label, such as `4f1c/T_cells`.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from genemoment.errors import InputError
from genemoment.inputs.record import examples, shown
from genemoment.inputs.settings import hint
from genemoment.pipeline import Settings
from genemoment.prepare.analysis import Analysis, expand, prepare_analysis
from genemoment.prepare.question import AnalysisSettings
from genemoment.prepare.store import Cohort


@dataclass(frozen=True)
class Prepared:
    """The analyses by key, and for each entry the labels that were prepared or skipped, and why."""

    analyses: dict[str, Analysis] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    skipped: dict[str, dict[str, str]] = field(default_factory=dict)


def analysis_key(entry: str, label: str) -> str:
    return f"{entry}/{label}" if label else entry


def analysis_name(entry: str, label: str) -> str:
    return f"{entry}_{label}" if label else entry


def prepare_entries(
    cohort: Cohort, batch: Settings, *, review: bool = False, wanted: Collection[str] | None = None
) -> Prepared:
    """Prepare all of a batch's analyses, or those whose keys are `wanted`.

    A contrast or subgroup that cannot be analysed is skipped, unless all of its entry's are.
    """
    prepared, method = Prepared(), batch["method"]
    options = {"method": method, "conditional": not batch.get("only"), "review": review}
    entries = None if wanted is None else {key.partition("/")[0] for key in wanted}
    for entry, columns in batch["analyses"].items():
        if entries is not None and entry not in entries:
            continue
        settings = AnalysisSettings.from_config(columns)
        labels, skipped = list[str](), dict[str, str]()
        for variant in expand(cohort, settings, method):
            key = analysis_key(entry, variant.label)
            if wanted is not None and key not in wanted:
                continue
            if key in prepared.analyses:
                raise InputError(f"Two contrasts would be named {shown(variant.label)}.")
            try:
                prepared.analyses[key] = prepare_analysis(cohort, settings, variant, **options)
                labels.append(variant.label)
            except InputError as error:
                skipped[variant.label] = f"{error}{_thin_samples(cohort)}"
        if skipped and not labels:
            raise _none_possible(skipped)
        prepared.labels[entry] = labels
        prepared.skipped[entry] = {
            label: reason.removeprefix(f"{cohort.sheet_name}: ")
            for label, reason in skipped.items()
        }
    return prepared


def _thin_samples(cohort: Cohort) -> str:
    """A sentence, after a space, if samples were lost for want of cells: the likely cause."""
    for entry in cohort.record.left_out:
        if entry["what"] == "samples" and entry["reason"].endswith(" cells"):
            return (
                f" Samples that {entry['reason']} were left out before this ({entry['count']:,} "
                f"in the whole cohort); {hint('min_cells')} sets that number."
            )
    return ""


def _none_possible(skipped: Mapping[str, str]) -> InputError:
    (label, reason), *_ = skipped.items()
    if len(set(skipped.values())) == 1:
        return InputError(reason)
    return InputError(
        f"{reason} That is for {shown(label)}; none of {examples(skipped)} can be run."
    )


def expanded_replicates(declared: Settings, labels: Mapping[str, list[str]]) -> Settings:
    """The declared sets, with one for each label that enough of their entries share."""
    expanded: Settings = {}
    for name, declaration in declared.items():
        entries, found = declaration["analyses"], {}
        for label in dict.fromkeys(label for entry in entries for label in labels[entry]):
            members = [analysis_name(entry, label) for entry in entries if label in labels[entry]]
            if len(members) >= declaration["at_least"]:
                found[analysis_name(name, label)] = declaration | {"analyses": members}
        if not found:
            names = (analysis_name(entry, label) for entry in entries for label in labels[entry])
            raise InputError(
                f"Replicates {name!r} cannot be combined: contrasts and subgroups are paired by "
                f"their levels, and these share none: {examples(names, 8)}."
            )
        expanded |= found
    return expanded
