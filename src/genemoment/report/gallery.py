"""The folder of figures."""

import base64
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from genemoment.plot.drawing import Drawing
from genemoment.plot.saving import save

MAX_EMBEDDED_BYTES = 8_000_000
"""Past this, the page shows its figures from the folder, and no longer holds them itself."""


@dataclass
class Exhibit:
    """A figure of the folder. `source` is where the page finds its image."""

    stem: str
    drawing: Drawing
    source: str = ""


class Gallery:
    """Collects figures, each under a name that is safe and distinct, to save as SVG and PDF."""

    def __init__(self, folder: Path, analyses: Collection[str] = ()) -> None:
        """`analyses` are all those of the run, so that none's stem depends on which are drawn."""
        self._stems = _distinct_stems(analyses)
        self.folder, self.all_embedded = folder, True
        self.exhibits: list[Exhibit] = []
        folder.mkdir(parents=True, exist_ok=True)

    def add(self, owner: str, kind: str, drawing: Drawing) -> Exhibit:
        self.exhibits.append(Exhibit(self._free_stem(owner, kind), drawing))
        return self.exhibits[-1]

    def paths(self, exhibit: Exhibit) -> list[Path]:
        return [self.folder / f"{exhibit.stem}.{suffix}" for suffix in ("svg", "pdf")]

    def tasks(self) -> list[Callable[[], None]]:
        """For each figure, the work of saving it."""
        return [partial(save, exhibit.drawing, self.paths(exhibit)) for exhibit in self.exhibits]

    def embed(self) -> None:
        """Give each saved figure its source: the image itself, while there is room."""
        room = MAX_EMBEDDED_BYTES
        for exhibit in self.exhibits:
            svg = self.paths(exhibit)[0]
            exhibit.source = (
                f"data:image/svg+xml;base64,{base64.b64encode(svg.read_bytes()).decode()}"
            )
            room -= len(exhibit.source)
            if room < 0:
                self.all_embedded, exhibit.source = False, f"{self.folder.name}/{svg.name}"

    def _free_stem(self, owner: str, kind: str) -> str:
        base, kind = self._stems.get(owner) or _plain(owner) or "analysis", _plain(kind)
        return _numbered(base, f"_{kind}", {exhibit.stem.lower() for exhibit in self.exhibits})


def _distinct_stems(names: Collection[str]) -> dict[str, str]:
    """Names that would collide, as ER+ and ER- would, get their signs in words, or a number."""
    uses = Counter(_plain(name).lower() for name in names)
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        base = _plain(name)
        if uses[base.lower()] > 1:
            base = _plain(re.sub(r"-(?!\w)", "neg", name.replace("+", "pos")))
        stems[name] = _numbered(base or "analysis", "", taken)
        taken.add(stems[name].lower())
    return stems


def _numbered(base: str, ending: str, taken: Collection[str]) -> str:
    """The base and the ending, with a number between them if that is `taken` in lower case."""
    stem, number = f"{base}{ending}", 1
    while stem.lower() in taken:
        number += 1
        stem = f"{base}_{number}{ending}"
    return stem


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w-]+", "_", letters).strip("_-")[:80]
