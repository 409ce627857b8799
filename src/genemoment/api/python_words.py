"""Messages are written for the command. Here they become advice that a Python function can take."""

import inspect
import re
import shlex
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from contextvars import ContextVar
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from genemoment.errors import InputError

_SETTING = re.compile(r"`(\w+)` \(--[\w-]+\)")
_FLAGS = re.compile(r"`(--(?:covariates|only) [^`]+)`")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z`])")
_CLAUSE_BEFORE_SETTING = re.compile(r"[;:,] [^;:,]*`\w+` \(--.*")
_SELECT = "Select or recode the samples before the call."
_INSTEAD = {
    **dict.fromkeys(("outcome_levels", "arms", "keep", "tcga_sample_type"), _SELECT),
    "categorical": "If its values are categories, give it as a pandas Categorical.",
    "condition": "gm.changes asks how expression changes with it.",
    "pseudobulk": "gm.run can sum the cells of each sample.",
}
_PACKAGE = Path(__file__).parents[1]

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_arguments: ContextVar[Mapping[str, str]] = ContextVar("arguments")


def in_python_words(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The function, with errors and warnings that name only arguments that it has."""
    names = inspect.signature(function).parameters
    arguments = {name.removesuffix("_b").removesuffix("_a"): name for name in reversed(names)}
    arguments |= {"outcome": arguments["y"]} if "y" in arguments else {}

    @wraps(function)
    def wrapper(*values: Arguments.args, **options: Arguments.kwargs) -> Result:
        token = _arguments.set(arguments)
        try:
            return function(*values, **options)
        except InputError as error:
            raise InputError(reworded(str(error), arguments)) from None
        finally:
            _arguments.reset(token)

    return wrapper


def reworded(message: str, arguments: Mapping[str, str] | None) -> str:
    """`arguments` has the function's name for each setting that it takes. None takes them all."""
    kept, advice = [], []
    for at, sentence in enumerate(_SENTENCE_END.split(message)):
        lacking = _lacking(sentence, arguments)
        advice += [_INSTEAD.get(name, "gm.run has a setting for this.") for name in lacking[:1]]
        if lacking and at == 0:  # The first sentence says what is wrong.
            shorter = _CLAUSE_BEFORE_SETTING.sub(".", sentence)
            sentence = shorter if " " in shorter else sentence  # Else, only a name would be left.
        if not lacking or at == 0:
            kept.append(_SETTING.sub(lambda found: _argument(found[1], arguments), sentence))
    return _FLAGS.sub(_as_arguments, " ".join([*kept, *dict.fromkeys(advice)]))


def _as_arguments(flags: re.Match[str]) -> str:
    """`--covariates age sex` as `covariates=['age', 'sex']`."""
    try:
        words = shlex.split(flags[1])
    except ValueError:  # A backtick in a column's name has cut the quotation short.
        return flags[0]
    given: list[tuple[str, list[str]]] = []
    for word in words:
        if word in ("--covariates", "--categorical", "--only"):
            given.append((word.removeprefix("--"), []))
        else:
            given[-1][1].append(word)
    written = (f"{key}={values[0] if key == 'only' else values!r}" for key, values in given)
    return f"`{', '.join(written)}`"


def _lacking(sentence: str, arguments: Collection[str] | None) -> list[str]:
    names = _SETTING.findall(sentence)
    return [] if arguments is None else [name for name in names if name not in arguments]


def _argument(setting: str, arguments: Mapping[str, str] | None) -> str:
    if arguments is None or setting in arguments:
        return f"`{arguments[setting] if arguments else setting}=`"
    return f"the {setting.replace('_', ' ')}"


def warn(messages: Iterable[str]) -> None:
    """Warn at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(messages):
        warnings.warn(reworded(message, _arguments.get(None)), stacklevel=level)
