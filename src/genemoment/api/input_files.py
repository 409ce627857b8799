"""Objects in memory, written as the files that the pipeline reads."""

import re
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse

from genemoment.api.given_matrix import labelled, layer_of
from genemoment.api.in_memory import as_table_if_weighted, group_files
from genemoment.errors import InputError
from genemoment.inputs import limits
from genemoment.inputs.expression.matrix import names_annotation
from genemoment.inputs.frames import text_frame, texts
from genemoment.inputs.settings import CohortSettings
from genemoment.pipeline import Settings
from genemoment.pipeline.output_folder import WORK
from genemoment.pipeline.paths import Finder
from genemoment.storage import atomic


class InputFiles:
    """Writes into a result folder, and remembers which argument each file stands for."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / WORK / "inputs"
        self._arguments = {path: path.stem for path in self._folder.resolve().glob("*")}

    def in_own_words(self, message: str) -> str:
        """The message, with each file's argument in place of its path."""
        for path, argument in self._arguments.items():
            message = message.replace(str(path), f"`{argument}`")
            message = re.sub(rf"(?<!\S){re.escape(path.name)}:", f"`{argument}`:", message)
        return message

    def table(self, table: pd.DataFrame | pd.Series, argument: str, index: bool = True) -> str:
        path = self._path(argument, "tsv")
        with atomic(path) as draft:
            table.to_csv(draft, sep="\t", index=index)
        return path

    def groups(self, groups: Any, options: Settings) -> list[Settings]:
        """The config's `groups`. `options` apply to every file."""
        groups, options = as_table_if_weighted(groups), dict(options)
        entries = [{"var_column": options.pop("var_column")}] if "var_column" in options else []
        if isinstance(groups, pd.DataFrame):
            path = self.table(groups, "groups", index=any(groups.index.names))
            return [{"file": path, "name": "custom", "group_format": "table"} | options, *entries]
        if isinstance(groups, Mapping | pd.Series):
            sets = {str(name): _genes(name, genes) for name, genes in groups.items()}
            return [{"sets": sets, "name": "custom"}, *entries]
        if groups is None and entries:
            return entries
        paths = group_files(groups) or groups
        if not isinstance(paths, list | tuple) or not all(isinstance(path, str) for path in paths):
            raise InputError(
                "`groups` must be a mapping from names to genes, a DataFrame with a row for each "
                f"gene of each group, or paths. It is of the type {type(groups).__name__}."
            )
        return [*({"file": path} | options for path in paths), *entries]

    def cohort(
        self, expression: Any, samples: Any, settings: Settings, splits: Collection[str | None]
    ) -> Settings:
        """The config's cohort. `splits` are the columns that its analyses split by."""
        cohort, obs = dict(settings), getattr(expression, "obs", None)
        if isinstance(cohort.get("gene_map"), pd.DataFrame):
            gene_map = cohort["gene_map"]
            cohort["gene_map"] = self.table(gene_map, "gene_map", labelled(gene_map.index))
        if samples is None and obs is not None and not cohort.get("pseudobulk"):
            awkward = [name for name in obs if not _suits_hdf5(name)]
            samples = obs[awkward] if awkward else None
        if isinstance(samples, pd.DataFrame | pd.Series):
            rows = expression.index if isinstance(expression, pd.DataFrame) else None
            unnamed = isinstance(expression, np.ndarray) or (
                rows is not None and not labelled(rows)
            )
            cohort["samples"] = self.table(samples, "samples", labelled(samples.index) or unnamed)
        elif samples is not None:
            cohort["samples"] = str(samples)
        if isinstance(expression, np.ndarray) or issparse(expression):
            raise InputError(
                "`expression` is a bare array, which names neither samples nor genes. Give it as a "
                "DataFrame or an AnnData."
            )
        if isinstance(expression, pd.DataFrame):
            return cohort | {"expression": self._frame(expression)}
        if obs is None:
            is_list = isinstance(expression, list | tuple)
            return cohort | {
                "expression": list(map(str, expression)) if is_list else str(expression)
            }
        if cohort.get("pseudobulk"):
            return self._summed(expression, cohort, splits)
        matrix, genes = layer_of(expression, cohort.pop("layer", None), "expression")
        return cohort | {"expression": self._h5ad(matrix, obs, genes)}

    def _frame(self, frame: pd.DataFrame) -> str:
        """Numbers alone are written as h5ad. A table's reader knows annotation, such as lengths."""
        are_numbers = all(dtype.kind in "iuf" for dtype in frame.dtypes)
        if (
            are_numbers
            and labelled(frame.index)
            and not any(map(names_annotation, texts(frame.columns)))
        ):
            values = frame.to_numpy(np.float64, na_value=np.nan)
            return self._h5ad(
                values, pd.DataFrame(index=frame.index), pd.DataFrame(index=frame.columns)
            )
        return self.table(
            frame, "expression", index=labelled(frame.index) or not any(frame.dtypes == "O")
        )

    def _h5ad(self, matrix: Any, obs: pd.DataFrame, var: pd.DataFrame) -> str:
        import anndata

        limits.check_shape("`expression`", len(var), len(obs))
        matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix
        path = self._path("expression", "h5ad")
        with atomic(path) as draft, warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* names are not unique")
            data = anndata.AnnData(
                matrix if issparse(matrix) else np.asarray(matrix), _as_text(obs), _as_text(var)
            )
            data.write_h5ad(draft, convert_strings_to_categoricals=False)
        return path

    def _summed(self, cells: Any, cohort: Settings, splits: Collection[str | None]) -> Settings:
        """The cells are summed here, so that their matrix is never copied."""
        from genemoment.inputs.cells import write_summed

        if len(splits) > 1:
            raise InputError(
                "Cells in memory are summed once, so all analyses need the same `split`."
            )
        columns = (
            [cohort["pseudobulk"]]
            if isinstance(cohort["pseudobulk"], str)
            else cohort["pseudobulk"]
        )
        cohort = cohort | {"pseudobulk": list(dict.fromkeys([*columns, *filter(None, splits)]))}
        cohort["expression"] = self._path("expression", "h5ad")
        if "samples" in cohort:
            cohort["samples"] = Finder()(cohort["samples"], "samples")
        with atomic(cohort["expression"]) as draft:
            write_summed(cells, CohortSettings.from_config(cohort), draft)
        return cohort

    def _path(self, argument: str, suffix: str) -> str:
        self._folder.mkdir(parents=True, exist_ok=True)
        path = self._folder.resolve() / f"{argument}.{suffix}"
        self._arguments[path] = argument
        return str(path)


def _genes(name: object, genes: Any) -> list[str]:
    if isinstance(genes, str) or not isinstance(genes, Collection):
        raise InputError(f"The group {name!r} needs a list of genes, not {genes!r}.")
    return list(
        filter(None, texts(sorted(genes, key=str) if isinstance(genes, set | frozenset) else genes))
    )


def _suits_hdf5(name: object) -> bool:
    return "/" not in str(name) and name not in ("", ".", "_index")


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """The table as the readers will see it, which HDF5 can hold whatever its types were."""
    table = table[[name for name in table if _suits_hdf5(name)]]
    text = text_frame(table).set_axis(pd.Index(texts(table.index), dtype=object))
    are_categories = [isinstance(dtype, pd.CategoricalDtype) for dtype in table.dtypes]
    return (
        text.astype(dict.fromkeys(text.columns[are_categories], "category"))
        if len(table.columns)
        else text
    )
