"""The `genemoment` command: it writes a config and starts the Snakefile."""

import os
import signal
import sys
from collections.abc import Sequence

from genemoment.cli import commands
from genemoment.cli.arguments import parse
from genemoment.pipeline.job import error_line, plain_message

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        for line in getattr(commands, arguments.command)(arguments):
            print(_printable(line), flush=True)
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.", file=sys.stderr)
        return 128 + signal.SIGINT
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except Exception as error:
        message = plain_message(error)
        if message is None:
            raise
        print(error_line(message), file=sys.stderr)
        return 1
    return 0


def _printable(line: str) -> str:
    """The line, escaped where users' names hold what a terminal cannot show, or would obey."""
    shown = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)
