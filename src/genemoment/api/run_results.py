"""A finished result folder, as Python hands it to the user."""

from functools import cached_property
from pathlib import Path

from genemoment.api.input_files import InputFiles
from genemoment.api.python_words import reworded
from genemoment.report.templating import environment
from genemoment.report.terminal import closing_lines
from genemoment.results.folder import Results
from genemoment.wording import omissions
from genemoment.wording.once import said_once
from genemoment.wording.stories import Answer, answers


class RunResults(Results):
    """The results of a run. Shown in a notebook, or printed, they tell their findings.

    `groups`, `genes`, `findings`, `gene_changes`, `sample_quality`, `comparison` and `replicates`
    are the tables, as DataFrames. `scores(analysis)` has each sample's score for each group, and
    `analyses` has the analyses by name. `gm.plot` draws them.
    """

    @property
    def report(self) -> Path:
        """The report's page."""
        return self.folder / "report.html"

    @cached_property
    def warnings(self) -> list[str]:
        """What the report says should be read with care."""
        said = {name: omissions.analysis_warnings(each) for name, each in self.analyses.items()}
        skipped = (f"{name} was skipped. {reason}" for name, reason in self.skipped.items())
        return list(map(self._in_python_words, (*said_once(said), *skipped)))

    @cached_property
    def _answers(self) -> dict[str, Answer]:
        return answers(self)

    @cached_property
    def _inputs(self) -> InputFiles:
        return InputFiles(self.folder)

    def _in_python_words(self, line: str) -> str:
        return reworded(self._inputs.in_own_words(line), None)

    def __repr__(self) -> str:
        lines = [*closing_lines(self, self._answers), f"Report: {self.report}"]
        return "\n".join(map(self._in_python_words, lines))

    def _repr_html_(self) -> str:
        template = environment().get_template("notebook.html.j2")
        found = list(self._answers.values())
        return template.render(results=self, answers=found, reworded=self._in_python_words)
