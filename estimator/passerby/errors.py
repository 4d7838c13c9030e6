"""The errors that users meet. Each message names the cause and, where there is one, the remedy."""


class PasserbyError(Exception):
    """Something that the user can put right."""


class InputError(PasserbyError):
    """An input cannot be used, or an output cannot be written (exit status 1)."""


class UsageError(PasserbyError):
    """The arguments make no sense (exit status 2)."""


class NoAnswerError(PasserbyError):
    """The data cannot support a number from this method. Results report it instead of failing."""


class DamagedFileError(InputError):
    """Nothing in a file can be read. The other inputs are still worth using."""


class NoDataError(InputError):
    """A file holds nothing to use. In a folder it is passed over, with a warning."""


class OutputError(InputError):
    """A file cannot be written, as on a full disk."""
