"""The errors that crossprice raises on purpose."""


class InputError(ValueError):
    """Bad input. The message has one line per problem, naming the field and the cause."""


class UnsupportedError(NotImplementedError):
    """An engine has no method for this contract in this market."""
