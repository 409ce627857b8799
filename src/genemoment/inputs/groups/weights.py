"""The weights of a group's members: a long table's column of weights or directions."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from genemoment.inputs.files import Source
from genemoment.inputs.gene_tables import column_numbers
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import hint
from genemoment.inputs.values import is_number, is_word

NO_WEIGHTS = "none"
"""The value of `weight_column` that switches weights off."""

_WEIGHT_HEADING = re.compile(
    r"((gene|target|edge|avg|mean|signed) ?)?"
    r"(weights?|mor|mode( of regulation)?|sign|direction|effect( size| sign)?|up down|"
    r"regulation( type| mode| direction)?|log ?2? ?(fc|fold ?change)|lfc|coef(ficient)?|beta|"
    r"loading)"
)
# Statistics and grades say how sure a membership is, and not how the gene responds.
_SIMILAR_HEADING = re.compile(
    r"(.* )?([pq] ?val(ue)?s?|p ?adj|fdr|score|confidence|likelihood|importance|stat(istic)?|"
    r"cor(r|relation)?|fc|fold ?change|weights?|log ?2? ?fc)( .*)?|[pqtz]"
)
_OMNIPATH_PAIRS = {
    "is_stimulation": "is_inhibition",
    "consensus_stimulation": "consensus_inhibition",
}
_UP = re.compile(r"\b(up(regulat\w+)?|pos|positive(ly)?)\b|activat|stimulat|induc|increas|^\+$")
_DOWN = re.compile(
    r"\b(down(regulat\w+)?|dn|neg|negative(ly)?)\b|repress|inhibit|suppress|decreas|^[-\u2212]$"
)
_REVERSED = re.compile(r"\b(anti|de|dis|in|no|non|not|un)[- ]?(activ|stimul|induc|repress|inhibit)")
_UNKNOWN = re.compile(r"un(known|clear|signed|determined|defined)|\?|")
_ONE_WORD = re.compile(r"[A-Za-z]+([-_ ]?regulat[a-z]+)?")
_MOST_DIRECTIONS = 8
_PROBED_ROWS = 100
_TRUE, _FALSE = ("1", "1.0", "true"), ("0", "0.0", "false", "")


def weight_columns(cells: pd.DataFrame) -> list[str]:
    """The columns that hold weights or directions, by their headings or else by their words."""
    headed = [
        name
        for name in cells
        if _WEIGHT_HEADING.fullmatch(_plain(name)) and _holds_weights(cells[name])
    ]
    pairs = [name for name, other in _OMNIPATH_PAIRS.items() if {name, other} <= set(cells)]
    # Beside a single other column, `up` and `down` under any other heading name two groups.
    unheaded = [name for name in cells if name not in headed] if cells.shape[1] > 2 else []
    return [*headed, *pairs, *(name for name in unheaded if _holds_directions(cells[name]))]


def similar_columns(cells: pd.DataFrame) -> list[str]:
    """The columns that resemble weights, such as p-values, and serve as such only on request."""
    return [
        name
        for name in cells
        if _SIMILAR_HEADING.fullmatch(_plain(name))
        or name in _OMNIPATH_PAIRS.values()
        or _holds_fractions(cells[name])
        or _holds_only_signs(cells[name])
    ]


def row_weights(
    source: Source,
    cells: pd.DataFrame,
    separator: str,
    candidates: Collection[str],
    similar: Collection[str],
) -> pd.Series | None:
    """Each row's weight, NaN where it is unknown, by the first candidate that has signs.

    The series bears the name of that column. The record names the columns that were not used.
    """
    signed = (name for name in candidates if name in _OMNIPATH_PAIRS or _has_signs(cells[name]))
    chosen = next(signed, next(iter(candidates), None))
    used = (chosen, _OMNIPATH_PAIRS.get(chosen or ""))
    if unused := [name for name in dict.fromkeys([*candidates, *similar]) if name not in used]:
        source.note(
            f"these columns were not used as weights: {examples(unused, 8)}. "
            f"Set {hint('weight_column')} to use one."
        )
    if chosen is None:
        for name in filter(lambda name: _holds_only_signs(cells[name]), similar):
            source.warn(
                f"the column {shown(name)} holds only 1 and -1, and was not used. If it gives each "
                f"member's direction, set {hint('weight_column')} to it."
            )
        return None
    if _OMNIPATH_PAIRS.get(chosen) in cells:
        weights = _from_flags(source, cells[chosen], cells[_OMNIPATH_PAIRS[chosen]])
    else:
        weights = _from_cells(source, cells[chosen], separator)
    source.note(
        f"the members' weights are those of {examples(filter(None, used))}: "
        f"{counted(int((weights > 0).sum()), 'row')} up and {int((weights < 0).sum()):,} down. "
        f"Set {hint('weight_column')} to {NO_WEIGHTS} to count all members alike."
    )
    if n_zero := int((weights == 0).sum()):
        source.note(
            f"the weight is 0 in {counted(n_zero, 'row')}, where it is given so or both directions "
            "are. Those genes stay members."
        )
    return weights.rename(chosen)


def weight_of_unknown(source: Source, weights: pd.Series, cells: pd.Series) -> float:
    """The weight of a row without a known direction. It is up, as in a group without signs."""
    sizes = weights[weights.abs() > 0].abs()
    weight = float(sizes.median()) if len(sizes) else 1.0
    if len(unknown := cells[weights.isna()]):
        commonest = [cell for cell, _ in Counter(unknown).most_common()]
        surprising = weights.name not in _OMNIPATH_PAIRS and any(map(_is_odd_word, commonest))
        tell = source.warn if surprising else source.note
        tell(
            f"the column {shown(weights.name)} gives no direction in "
            f"{counted(len(unknown), 'row')} ({examples(commonest)}). Those genes count as up, "
            f"with the weight {weight:.3g}, unless another row of their group gives a direction."
        )
    return weight


def merged_weights(
    rows: Iterable[tuple[str, float]], unknown: float = 1.0
) -> tuple[dict[str, float] | None, list[str]]:
    """One weight for each member, and the members that are listed with both signs.

    Those get 0, and other repeated members get their mean. There are no weights if all are equal
    and none is negative.
    """
    listed: dict[str, list[float]] = defaultdict(list)
    for gene, weight in rows:
        listed[gene].append(weight)
    weights, contradictory = {}, []
    for gene, values in listed.items():
        known = {value for value in values if not np.isnan(value)} or {unknown}
        if min(known) < 0 < max(known):
            contradictory.append(gene)
            known = {0.0}
        weights[gene] = sum(sorted(known)) / len(known)
    distinct = set(weights.values())
    is_plain = len(distinct) <= 1 and min(distinct, default=0) >= 0
    return None if is_plain else weights, contradictory


def report_both_signs(source: Source, members: Collection[str]) -> None:
    """`members` are phrases such as `TP53 in apoptosis`."""
    if members:
        source.note(
            f"a member that is listed with both signs stays in its group, with the weight 0: "
            f"{len(members):,} ({examples(members)})."
        )


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", " ", heading).strip().casefold()


def _direction(cell: str) -> float:
    """1 for words such as `activation`, -1 for `repression`, and NaN for all else."""
    words = cell.casefold().replace("_", " ")
    up, down = bool(_UP.search(words)), bool(_DOWN.search(words))
    if _REVERSED.search(words) or not (up or down):
        return np.nan
    return float(up - down)


def _holds_weights(cells: pd.Series) -> bool:
    """Whether a column with a fitting heading holds them: `effect` may say `missense` instead."""
    return any(is_number(cell) or abs(_direction(cell)) == 1 for cell in cells.unique())


def _holds_directions(cells: pd.Series) -> bool:
    """Whether a column holds nothing but both directions, as that of TRRUST's bare table does.

    Under a heading that says nothing of weights, signs alone are more likely a strand.
    """
    distinct = cells.unique()
    if len(distinct) > _MOST_DIRECTIONS:
        return False
    filled = [cell for cell in distinct if not _UNKNOWN.fullmatch(cell.lower())]
    if str(cells.name).startswith("column ") and set(filled) == {"1", "-1"}:
        return True
    directions = {_direction(cell) if _ONE_WORD.fullmatch(cell) else 0 for cell in filled}
    return directions == {1, -1}


def _holds_fractions(cells: pd.Series) -> bool:
    """Whether a table without a header has a column of measurements."""
    first = cells.iloc[:_PROBED_ROWS]
    is_unnamed = str(cells.name).startswith("column ")
    return is_unnamed and all(map(is_number, first)) and not all(map(str.isdigit, first))


def _holds_only_signs(cells: pd.Series) -> bool:
    """Whether a column holds 1 and -1, as a direction does, and is not named as a strand."""
    spellings = {cell.removeprefix("+").removesuffix(".0") for cell in cells.unique()}
    return spellings - {"", "0"} == {"1", "-1"} and "strand" not in _plain(str(cells.name))


def _has_signs(cells: pd.Series) -> bool:
    return any(
        cell.startswith(("-", "\u2212")) if is_number(cell) else _direction(cell) < 0
        for cell in cells.unique()
    )


def _from_cells(source: Source, cells: pd.Series, separator: str) -> pd.Series:
    """The weights in a column of numbers or of words. Among numbers, an odd word is a mistake."""
    distinct = cells.unique()
    numeric = cells.isin([cell for cell in distinct if is_number(cell)])
    directions = {cell: _direction(cell) for cell in distinct if not is_number(cell)}
    if numeric.any() and "+" not in directions:
        directions["-"] = np.nan  # Among numbers, a dash is a gap.
    weights = cells.map(directions).astype(float)
    odd = cells[cells.isin([cell for cell in directions if _is_odd_word(cell)])]
    if len(odd) and (numeric.sum() > weights.count() or not weights.count()):
        raise source.error(
            f"{shown(odd.iloc[0])} in the column {shown(cells.name)} is neither a number nor a "
            f"direction such as up or down. Correct it, or set {hint('weight_column')} to another "
            f"column or to {NO_WEIGHTS}.",
            odd.index[0],
        )
    if numeric.any():
        weights[numeric] = column_numbers(source, cells[numeric], separator)
    return weights


def _is_odd_word(cell: str) -> bool:
    """Whether a cell is a word that neither gives a direction nor says that it is unknown."""
    return is_word(cell) and np.isnan(_direction(cell)) and not _UNKNOWN.fullmatch(cell.lower())


def _from_flags(source: Source, up: pd.Series, down: pd.Series) -> pd.Series:
    """OmniPath marks stimulation and inhibition apart. A row may have both marks, or neither."""
    for cells in (up, down):
        for line, cell in cells[~cells.str.lower().isin(_TRUE + _FALSE)].items():
            raise source.error(
                f"{shown(cell)} in the column {shown(cells.name)} is neither true nor false.", line
            )
    rises, falls = (cells.str.lower().isin(_TRUE) for cells in (up, down))
    return (rises.astype(float) - falls).where(rises | falls)
