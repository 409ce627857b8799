"""The project's own exceptions."""


class GenemomentError(Exception):
    """A failure that is reported to the user as one plain message, without a traceback."""


class InputError(GenemomentError, ValueError):
    """A user's mistake. The message names the file, the place and the offending value."""


class UntestableGroupError(GenemomentError):
    """One group cannot be tested. `status` is the reason, as it appears in groups.tsv."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(status, message)
        self.status = status

    def __str__(self) -> str:
        return str(self.args[1])
