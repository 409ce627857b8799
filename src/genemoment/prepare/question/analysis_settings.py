"""The settings that choose an analysis's question. Nothing heavy is imported here."""

from dataclasses import MISSING, dataclass

from genemoment.errors import InputError
from genemoment.inputs.record import shown
from genemoment.inputs.settings import Fields, hint, setting

_NEEDS = {"arms": "arm", "event_levels": "event"}
_EXCLUDED = {
    ("null", "arm"): "null coefficients are for one sample",
    ("event", "null"): "null coefficients are slopes, and survival has hazard ratios",
    ("event", "versus"): "censored times have no difference",
    ("event", "outcome_levels"): "with an event, the outcome is a time",
    ("event", "effect_scale"): "survival is always tested as hazard ratios",
}


@dataclass(frozen=True)
class AnalysisSettings(Fields):
    """Which columns of the sample sheet make one analysis.

    A config may list several columns for a setting of the kind `each`. By now, each has become
    an analysis of its own.
    """

    outcome: str = setting(
        "each",
        "The outcome's column: numbers, two levels or a time. Several make an analysis each.",
        MISSING,
    )
    outcome_levels: tuple[str, ...] = setting(
        "pair",
        "The outcome's levels to compare, coded 0 and 1. Commas pool levels: SD,PD CR,PR.",
        (),
    )
    versus: str | None = setting(
        "text", "A second outcome on the same samples; their difference is tested."
    )
    covariates: tuple[str, ...] = setting("texts", "Columns to adjust for.", ())
    categorical: tuple[str, ...] = setting(
        "texts", "Covariates to treat as categories although they hold numbers.", ()
    )
    arm: str | None = setting(
        "text", "The column that splits the samples in two, to test whether effects differ."
    )
    arms: tuple[str, ...] = setting(
        "pair", "The two values of the arm column to compare. Commas pool values.", ()
    )
    null: str | None = setting("path", "A table of gene and value: the null coefficients.")
    event: str | None = setting(
        "each",
        "The outcome is a follow-up time, and this column says whether it ended in the event. "
        "One column, or one for each outcome.",
    )
    event_levels: tuple[str, ...] = setting(
        "texts", "The values of the event column that are the event; others are censored.", ()
    )
    effect_scale: str | None = setting(
        "text",
        "For an outcome of two levels: odds ratios (the default), or differences in probability.",
        choices=("odds", "linear"),
    )
    subject: str | None = setting(
        "text", "Samples with one value in this column come from the same individual."
    )
    keep: tuple[str, ...] = setting("texts", "Use only the sheet's rows with these values.", ())

    def columns(self) -> list[str]:
        """The names of the sheet's columns in use."""
        roles = (self.outcome, self.event, self.versus, self.arm, self.subject)
        kept = (condition.partition("=")[0] for condition in self.keep)
        return [*filter(None, roles), *self.covariates, *kept]

    def check(self, method: str, has_null: bool = False) -> None:
        """Refuse settings that contradict each other, whatever the data."""
        roles: dict[str, str] = {}
        for role in ("outcome", "event", "versus", "arm", "subject"):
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
        for (one, other), reason in _EXCLUDED.items():
            if given[one] and given[other]:
                raise InputError(f"{hint(one)} cannot go with {hint(other)}: {reason}.")
        if self.event and method == "published":
            raise InputError(
                f"{hint('event')} needs the method `adjusted`: `published` is the paper's linear "
                "model, which knows no censoring."
            )
        for name in self.categorical:
            if name not in self.covariates:
                raise InputError(
                    f"{hint('categorical')} names {shown(name)}, which is no covariate."
                )
        for condition in self.keep:
            if "=" not in condition[1:-1]:
                raise InputError(f"{hint('keep')} holds {shown(condition)}. Write COLUMN=VALUE.")
