"""The errors that crossprice raises on purpose."""


class InputError(ValueError):
    """Bad input. The message has one line per problem, naming the field and the cause."""


class UnsupportedError(NotImplementedError):
    """An engine has no method for this contract in this market."""


def describe_failure(error: Exception) -> str:
    """One line about an unexpected error. Ctrl-C inside compiled code arrives wrapped in one, and is raised again."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, KeyboardInterrupt):
            raise cause
        cause = cause.__cause__ or cause.__context__
    return f"{type(error).__name__}: {error}"
