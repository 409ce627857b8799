"""Which of a sheet's columns holds the matrix's samples."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from genemoment.errors import InputError
from genemoment.inputs.choosing import CLOSE, are_serial, evidence, rank
from genemoment.inputs.expression import Matrix
from genemoment.inputs.expression.measures import find_measures
from genemoment.inputs.files import Source
from genemoment.inputs.frames import ROW_NAMES
from genemoment.inputs.headings import ID_HEADING, mentions_ids
from genemoment.inputs.record import examples, shown
from genemoment.inputs.sample_ids import (
    Match,
    are_lanes,
    are_parts,
    match_ids,
    tcga_sample_type,
)
from genemoment.inputs.settings import hint
from genemoment.inputs.sheet import Sheet
from genemoment.inputs.values import is_number

_HEADED, _LIKELY, _UNHEADED = 1.0, 0.7, 0.5


@dataclass(frozen=True)
class Link:
    """One way to join: the matrix's `ids` with a `column` of the sheet."""

    ids: list[str]
    sheet: Sheet
    column: str
    match: Match

    @cached_property
    def lanes(self) -> dict[str, list[str]]:
        """The samples that the matrix has lane by lane, under their ids in the sheet."""
        contested = self.match.contested
        return {theirs[0]: ours for ours, theirs in contested if are_lanes(ours) and not theirs[1:]}

    @cached_property
    def pairs(self) -> dict[str, str]:
        """The sheet's id for each of the matrix's. A sample's first lane stands for all."""
        return self.match.pairs | {lanes[0]: name for name, lanes in self.lanes.items()}

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """The sheet's rows for each matched id. Its lanes or aliquots are one sample."""
        places = defaultdict(list)
        for at, name in enumerate(self.sheet.id_columns[self.column]):
            places[name].append(at)
        parts = {
            ours[0]: theirs
            for ours, theirs in self.match.contested
            if len(ours) == 1 and are_parts(ours[0], theirs)
        }
        partners = {ours: [theirs] for ours, theirs in self.pairs.items()} | parts
        return {
            ours: sorted(at for name in theirs for at in places[name])
            for ours, theirs in partners.items()
        }

    @property
    def strength(self) -> float:
        return evidence(self.match.found)

    @cached_property
    def prior(self) -> float:
        """How far the column's heading speaks for sample ids."""
        if ID_HEADING.fullmatch(self.column) or self.column == self.sheet.id_column:
            return _HEADED
        if self.column in ROW_NAMES:
            return _UNHEADED if self._is_serial else _LIKELY
        return _LIKELY if mentions_ids(self.column) else _UNHEADED

    @property
    def may_be_chance(self) -> bool:
        """Whether the column merely numbers rows or runs, and so matches any numbered samples."""
        first = self.column == self.sheet.cells.columns[0] and self.column not in ROW_NAMES
        return self.prior == _UNHEADED and self._is_serial and not first

    @cached_property
    def _is_serial(self) -> bool:
        return are_serial(self.sheet.id_columns[self.column])

    def contradicts(self, other: "Link") -> bool:
        shared = self.rows.keys() & other.rows.keys()
        return any(set(self.rows[name]).isdisjoint(other.rows[name]) for name in shared)


def best_link(source: Source, matrix: Matrix, rows: Sequence[int], sheet: Sheet) -> Link:
    """The best way to join these `rows` of the matrix with the sheet."""
    doubtful = []
    for link in _links(matrix, rows, sheet):
        if len(link.match.found) > 1 and not link.may_be_chance:
            return link
        doubtful.append(link)
    if not doubtful:
        raise _no_match(source, matrix, sheet)
    link = max(doubtful, key=lambda link: link.strength)
    if link.may_be_chance:
        sheet.source.warn(
            f"the samples were matched by the numbers 1, 2, 3 of {shown(link.column)}. If those "
            f"only count the rows or runs, set {hint('sample_column')}."
        )
    return link


def _links(matrix: Matrix, rows: Sequence[int], sheet: Sheet) -> Iterator[Link]:
    """The best link for each way to name the samples. GEO's titles serve as ids too."""
    columns = [] if matrix.sheet is None else [matrix.sheet[name].tolist() for name in matrix.sheet]
    aliases = [
        ids for ids in columns if len(set(ids)) == len(ids) and ids[0] and not is_number(ids[0])
    ]
    for view in sheet.views():
        for ids in (matrix.samples, *aliases):
            ours = [ids[row] for row in rows]
            # Read across, any sheet holds a few numbers that samples have.
            fewest = min(len(ours), len(view.cells)) / 2 if view is not sheet else 0
            links = {
                name: Link(ids, view, name, match)
                for name, theirs in view.id_columns.items()
                if len((match := match_ids(ours, theirs)).found) > fewest
            }
            if links:
                yield _choose(view, links)


def _choose(sheet: Sheet, links: dict[str, Link]) -> Link:
    """The link to use, of those through the sheet's different columns.

    The most plausible column settles who is who. Of those that agree, the closest is used.
    """
    scores = {name: link.strength * link.prior for name, link in links.items()}
    ranking = rank(scores, lambda name, other: links[name].contradicts(links[other]))
    best = links[ranking.or_refuse(sheet.source, "the column of sample ids", "sample_column")]
    agreeing = [link for link in links.values() if not link.contradicts(best)]
    enough = CLOSE * max(link.strength for link in agreeing)

    def closeness(link: Link) -> tuple[float, ...]:
        match, headed = link.match, link.prior == _HEADED
        typed = any(map(tcga_sample_type, match.pairs.values()))
        return link.strength >= enough, match.n_exact, typed, len(link.rows), link.strength, headed

    return max(agreeing, key=closeness)


def _no_match(source: Source, matrix: Matrix, sheet: Sheet) -> InputError:
    theirs = sheet.cells[next(iter(sheet.id_columns), sheet.cells.columns[0])]
    return source.error(
        f"no sample id matches {sheet.source}. The matrix has the samples "
        f"{examples(matrix.samples)} and the genes {examples(matrix.genes.iloc[:, 0])}; the sheet "
        f"has {examples(theirs)}. See {hint('sample_column')} and {hint('orientation')}."
        f"{layer_advice(matrix, sheet)}"
    )


def layer_advice(matrix: Matrix, sheet: Sheet) -> str:
    """A sentence, after a space, that names `layer` if each sample has several columns."""
    measures = find_measures(matrix.samples) if matrix.format in ("table", "Parquet") else {}
    if not any(sheet.recognise(list(columns.values())) for columns in measures.values()):
        return ""
    return f" Each sample has columns for {examples(measures)}: {hint('layer')} takes one."
