"""An array, DataFrame or AnnData as one kind of matrix, and what is given beside it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from genemoment.api.python_words import warn
from genemoment.arrays import Floats
from genemoment.errors import InputError
from genemoment.inputs.frames import texts, unique_names
from genemoment.inputs.genes import GeneIndex
from genemoment.inputs.record import counted, examples, shown
from genemoment.inputs.settings import GroupSource, hint


@dataclass(frozen=True)
class GivenMatrix:
    """A user's matrix, samples x genes. An axis without labels has a `RangeIndex`."""

    name: str
    values: Floats
    genes: pd.Index
    sheet: pd.DataFrame
    other_ids: Mapping[str, list[str]] = field(default_factory=dict)
    """The columns of text in an AnnData's `var`, such as the genes' symbols."""
    is_frame: bool = False

    @classmethod
    def of(cls, X: Any, name: str, layer: str | None = None) -> Self:
        if hasattr(X, "var_names"):
            values, genes = layer_of(X, layer, name)
            ids = {
                str(key): texts(cells) for key, cells in genes.items() if cells.dtype.kind == "O"
            }
            return cls(name, _numbers(values, name), genes.index, X.obs, ids)
        if layer is not None:
            raise InputError(f"`layer` is {layer!r}, but {name} is no AnnData, and has no layers.")
        values = _numbers(X, name)
        if isinstance(X, pd.DataFrame):
            return cls(name, values, X.columns, pd.DataFrame(index=X.index), is_frame=True)
        n_samples, n_genes = values.shape
        return cls(name, values, pd.RangeIndex(n_genes), pd.DataFrame(index=range(n_samples)))

    @cached_property
    def names(self) -> list[str]:
        return unique_names(str(gene).strip() for gene in self.genes)

    @cached_property
    def index(self) -> GeneIndex:
        return GeneIndex(self.genes)

    def beside(self, given: Any, what: str) -> pd.DataFrame:
        """A row for each sample, from columns of `obs`, a table with sample ids, or an array."""
        if isinstance(given, str):
            given = [given]
        elif isinstance(given, pd.Index) and given.isin(self.sheet.columns).all():
            given = given.tolist()
        if isinstance(given, list | tuple) and not given:
            return self.sheet[[]]
        if _are_names(given) and (len(given) != len(self.sheet) or given[0] in self.sheet):
            if absent := [name for name in given if name not in self.sheet]:
                raise InputError(
                    f"{what} names {examples(absent)}, but {self.name} has no such column in "
                    f"`obs`. Otherwise give a value for each of its {len(self.sheet)} samples."
                )
            return self.sheet[list(given)]
        table = _as_table(given, what)
        if labelled(table.index) and labelled(self.sheet.index):
            return self._by_id(table, what)
        if len(table) != len(self.sheet):
            raise InputError(
                f"{what} has {counted(len(table), 'value')} and {self.name} has "
                f"{counted(len(self.sheet), 'row')}; {self.name} must be samples x genes."
            )
        if self.is_frame and isinstance(given, pd.Series | pd.DataFrame):
            self._warn_of_other_order(table.index, what)
        return table.set_axis(self.sheet.index)

    def _warn_of_other_order(self, theirs: pd.Index, what: str) -> None:
        """A default index may have been reset after sorting, or may be the order before it."""
        if not theirs.equals(ours := self.sheet.index) and set(theirs) == set(ours):
            message = (
                f"{what} and {self.name} have the same row numbers in different orders, and are "
                "matched by position. To match by those numbers, call `sort_index()` on both."
            )
            warn([message])

    def column(self, given: Any, what: str) -> pd.Series:
        table = self.beside(given, what)
        if table.shape[1] != 1:
            raise InputError(f"{what} has {table.shape[1]} columns; it needs one.")
        return table.iloc[:, 0]

    def _by_id(self, table: pd.DataFrame, what: str) -> pd.DataFrame:
        ids = self.sheet.index
        if table.index.equals(ids):
            return table
        if table.index.has_duplicates:
            raise InputError(f"{what} repeats {examples(table.index[table.index.duplicated()])}.")
        if len(absent := ids.difference(table.index, sort=False)):
            raise InputError(
                f"{what} is matched to {self.name} by sample id, and lacks {examples(absent)}. "
                "To match by position, give it as an array."
            )
        return table.loc[ids]

    def members(self, group: Any) -> list[Any]:
        """A group as a list of column positions or gene names, none twice."""
        if isinstance(group, str) or not isinstance(group, Iterable):
            return [group]
        members = sorted(group, key=str) if isinstance(group, set | frozenset) else list(group)
        if members and all(isinstance(member, bool | np.bool_) for member in members):
            if isinstance(group, pd.Series) and self._names_genes(group.index):
                return np.flatnonzero(self.genes.isin(group.index[members])).tolist()
            if len(members) != len(self.genes):
                raise InputError(f"The mask has {len(members)} values for {len(self.genes)} genes.")
            return np.flatnonzero(members).tolist()
        return list(dict.fromkeys(members))

    def _names_genes(self, index: pd.Index) -> bool:
        """Whether an index holds this matrix's genes, in an order of its own."""
        both_labelled = labelled(index) and labelled(self.genes)
        return both_labelled and not index.equals(self.genes) and bool(index.isin(self.genes).all())

    def group_source(self, groups: Any) -> tuple[GroupSource, bool]:
        """The groups as a config would give them, and whether none holds a column position."""
        if not isinstance(groups, Iterable):
            raise InputError(
                f"groups must be a mapping, a list, a table or a path, not {groups!r}."
            )
        named = list(
            groups.items() if isinstance(groups, Mapping | pd.Series) else enumerate(groups)
        )
        lists = [self.members(group) for _, group in named]
        placed = {gene for gene in set().union(*lists) if not isinstance(gene, str)}
        names = {gene: self.names[self._columns(gene)[0]] for gene in placed}
        genes = (
            [names.get(gene, gene) for gene in members] if placed else members for members in lists
        )
        sets = dict(zip(unique_names(str(name) for name, _ in named), genes, strict=True))
        return GroupSource(sets=sets, name="custom"), not placed

    def _columns(self, gene: Any) -> list[int]:
        """A gene's columns: as for the command, all that name it, such as `A /// B`."""
        if isinstance(gene, str):
            if len(rows := self.index.rows(gene)) > len(set(self.genes[rows])):
                raise InputError(f"{len(rows)} columns of {self.name} are named {shown(gene)}.")
            return rows
        if not isinstance(gene, int | np.integer) or not 0 <= gene < len(self.genes):
            raise InputError(
                f"The gene {gene} is neither a column position (0 to {len(self.genes) - 1}) nor "
                "a name; give numeric gene ids as text."
            )
        if gene in self.genes and self.genes[gene] != gene:
            raise InputError(
                f"{gene} is both a column position and a column label of {self.name}. Give "
                "labels as text, or pass the matrix as an array."
            )
        return [int(gene)]

    def positions(self, genes: Iterable[Any], what: str) -> list[int]:
        found = {gene: self._columns(gene) for gene in genes}
        if absent := [gene for gene, columns in found.items() if not columns]:
            raise InputError(
                f"{what} names {examples(absent)}, which {self.name} lacks; its genes are "
                f"{examples(self.genes)}."
            )
        return [position for columns in found.values() for position in columns]

    def coefficients(self, null: Any, order: list[int]) -> Floats:
        """Every gene's coefficient, from a mapping by gene, one number, or numbers in `order`."""
        if isinstance(null, Mapping) or (isinstance(null, pd.Series) and labelled(null.index)):
            pairs = [
                (at, value) for gene, value in null.items() for at in self.positions([gene], "null")
            ]
            order, null = [at for at, _ in pairs], [value for _, value in pairs]
        coefficients = np.zeros(len(self.genes))
        try:
            coefficients[order] = null
        except (TypeError, ValueError):
            raise InputError(
                f"null needs {counted(len(order), 'number')}: {shown(null)}."
            ) from None
        if not np.isfinite(coefficients).all():
            raise InputError(f"null must be finite, and is {shown(null)}.")
        return coefficients

    def in_order_of(self, other: "GivenMatrix") -> "GivenMatrix":
        """This matrix, with the genes as `other` has them."""
        by_name = labelled(self.genes) and labelled(other.genes)
        if by_name and not self.genes.equals(other.genes):
            repeated = [gene for ids in (self.genes, other.genes) for gene in ids[ids.duplicated()]]
            if odd := [*self.genes.symmetric_difference(other.genes, sort=False), *repeated]:
                raise InputError(
                    f"{other.name} and {self.name} must each hold the same genes once: "
                    f"see {examples(odd)}."
                )
            values = self.values[:, self.genes.get_indexer(other.genes)]
            return replace(self, values=values, genes=other.genes, other_ids=other.other_ids)
        if len(self.genes) != len(other.genes):
            raise InputError(
                f"{other.name} has {len(other.genes)} genes and {self.name} has {len(self.genes)}."
            )
        return self


def layer_of(data: Any, layer: str | None, name: str) -> tuple[Any, pd.DataFrame]:
    """An AnnData's matrix `X`, `raw` or a layer, and the table of that matrix's genes."""
    if layer in (None, "X") and data.X is not None:
        return data.X, data.var
    if layer in data.layers:
        return data.layers[layer], data.var
    if layer == "raw" and data.raw is not None:
        return data.raw.X, data.raw.var
    held = [key for key, matrix in {"X": data.X, "raw": data.raw}.items() if matrix is not None]
    raise InputError(
        f"{name} has no matrix {shown(layer or 'X')}. Set {hint('layer')} to one of "
        f"{examples([*held, *data.layers], 12)}."
    )


def _numbers(X: Any, name: str) -> Floats:
    if hasattr(X, "to_memory"):
        X = X.to_memory()
    try:
        if isinstance(X, pd.DataFrame):
            X = X.to_numpy(np.float64, na_value=np.nan)
        values = np.ma.filled(np.ma.asarray(X.toarray() if issparse(X) else X, np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only: {error}.") from None
    if values.ndim != 2 or not values.size:
        raise InputError(f"{name} must be samples x genes, and has the shape {values.shape}.")
    return values


def _as_table(given: Any, what: str) -> pd.DataFrame:
    try:
        return pd.DataFrame(given)
    except (TypeError, ValueError):
        raise InputError(f"{what} needs a value for each sample, not {shown(given)}.") from None


def _are_names(given: Any) -> bool:
    return isinstance(given, list | tuple) and set(map(type, given)) == {str}


def labelled(index: pd.Index) -> bool:
    return not index.equals(pd.RangeIndex(len(index)))
