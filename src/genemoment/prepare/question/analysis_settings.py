"""The settings that choose an analysis's question. Nothing heavy is imported here."""

from dataclasses import dataclass

from genemoment.errors import InputError
from genemoment.inputs.record import shown
from genemoment.inputs.settings import Fields, hint, setting

_NEEDS = {"arms": "arm", "event_levels": "event"}
_ROLES = ("outcome", "condition", "event", "versus", "arm", "subject", "split")
_FOR_OUTCOMES = "a condition is no outcome: expression is the response"
_EXCLUDED = {
    ("null", "arm"): "null coefficients are for one sample",
    ("event", "null"): "null coefficients are slopes, and survival has hazard ratios",
    ("event", "versus"): "censored times have no difference",
    ("event", "outcome_levels"): "with an event, the outcome is a time",
    ("event", "reference"): "with an event, the outcome is a time",
    ("event", "effect_scale"): "survival is always tested as hazard ratios",
    ("reference", "outcome_levels"): "both choose the levels to compare",
    ("condition", "outcome"): "expression is either the response or what predicts it",
    ("condition", "outcome_levels"): "`reference` and `keep` choose a condition's levels",
    **{("condition", key): _FOR_OUTCOMES for key in ("event", "versus", "null", "effect_scale")},
}


@dataclass(frozen=True)
class AnalysisSettings(Fields):
    """Which columns of the sample sheet make one entry of `analyses`.

    A config may list several columns for a setting of the kind `each`. By now, each has become
    an entry of its own.
    """

    outcome: str | None = setting(
        "each",
        "The column of an outcome that expression may predict: numbers, two levels or a time of "
        "follow-up. Several columns make an analysis each.",
    )
    condition: str | None = setting(
        "each",
        "In place of an outcome, the column of what the samples were given, or are: a treatment, "
        "a dose or a time point. Expression is then the response. Several columns make an "
        "analysis each.",
    )
    reference: str | None = setting(
        "text",
        "The level of the condition or outcome that each other level is compared with; `rest` "
        "sets each against all others. A condition's default is the level that is plainly one, "
        "such as control, mock or 0.",
    )
    outcome_levels: tuple[str, ...] = setting(
        "pair",
        "The outcome's two levels to compare, which are coded 0 and 1. Commas pool levels, as in "
        "SD,PD CR,PR.",
        (),
    )
    versus: str | None = setting(
        "text", "A second outcome of the same samples. The first minus the second is tested."
    )
    covariates: tuple[str, ...] = setting("texts", "The columns to adjust for.", ())
    categorical: tuple[str, ...] = setting(
        "texts",
        "The covariates, or the condition, whose numbers are categories, such as batches.",
        (),
    )
    arm: str | None = setting(
        "text", "The column of a trial's arms, to test whether effects or changes differ by arm."
    )
    arms: tuple[str, ...] = setting(
        "distinct",
        "The values of the arm column to compare: the first against the second or, of more than "
        "two, each against the last. Commas pool values.",
        (),
    )
    null: str | None = setting(
        "path", "A table of gene and value that gives null coefficients other than 0."
    )
    event: str | None = setting(
        "each",
        "For survival, the column that says whether follow-up ended in the event. Give one "
        "column, or one for each outcome.",
    )
    event_levels: tuple[str, ...] = setting(
        "texts", "The values of the event column that are the event. Others are censored.", ()
    )
    effect_scale: str | None = setting(
        "text",
        "The effects of a two-level outcome: odds ratios (the default) or differences in "
        "probability.",
        choices=("odds", "linear"),
    )
    subject: str | None = setting(
        "text", "The column of individuals, where one can have several samples."
    )
    keep: tuple[str, ...] = setting(
        "texts", "Conditions, as COLUMN=VALUE, that a sample must meet to be used.", ()
    )
    split: str | None = setting(
        "text", "A column, such as the cell type, within each value of which the question is asked."
    )

    @property
    def role(self) -> str:
        return "condition" if self.condition else "outcome"

    @property
    def column(self) -> str:
        """The name of the outcome or the condition."""
        return self.condition or self.outcome or ""

    @property
    def normalises_within(self) -> bool:
        """Whether counts are filtered and normalised among the chosen samples alone."""
        return bool(self.split or (self.condition and self.keep))

    def columns(self) -> list[str]:
        """The names of the sheet's columns in use."""
        roles = [getattr(self, role) for role in _ROLES]
        joined = self.column.split(",") if self.event and "," in self.column else []
        kept = (condition.partition("=")[0] for condition in self.keep)
        return [*filter(None, roles), *joined, *self.covariates, *kept]

    def check(self, method: str, has_null: bool = False) -> None:
        """Refuse settings that contradict each other, whatever the data."""
        if not self.column:
            raise InputError(f"An analysis needs {hint('outcome')} or {hint('condition')}.")
        if len(self.arms) == 1 or len(set(self.arms)) < len(self.arms):
            raise InputError(
                f"{hint('arms')} needs two or more different values, not {list(self.arms)}."
            )
        roles: dict[str, str] = {}
        for role in _ROLES:
            if (name := getattr(self, role)) and roles.setdefault(name, role) != role:
                raise InputError(
                    f"The column {shown(name)} is given twice, as {hint(roles[name])} and as "
                    f"{hint(role)}."
                )
        if self.event in self.covariates:
            raise InputError(
                f"The column {shown(self.event)} is given twice, as {hint('event')} and among "
                f"{hint('covariates')}."
            )
        for key, needed in _NEEDS.items():
            if getattr(self, key) and not getattr(self, needed):
                raise InputError(f"{hint(key)} needs {hint(needed)}, the column that holds them.")
        given = vars(self) | {"null": self.null or has_null}
        for (key, other), reason in _EXCLUDED.items():
            if given[key] and given[other]:
                raise InputError(f"{hint(key)} cannot go with {hint(other)}: {reason}.")
        if self.event and method == "published":
            raise InputError(
                f"{hint('event')} needs the method `adjusted`: `published` is the paper's linear "
                "model, which knows no censoring."
            )
        for name in self.categorical:
            if name not in (*self.covariates, self.condition):
                raise InputError(
                    f"{hint('categorical')} names {shown(name)}, which is neither a covariate "
                    "nor the condition."
                )
        for condition in self.keep:
            if "=" not in condition[1:-1]:
                raise InputError(f"{hint('keep')} holds {shown(condition)}. Write COLUMN=VALUE.")
