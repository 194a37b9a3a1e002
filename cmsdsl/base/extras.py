"""Optional dependencies."""


def missing_extra(what: str, extra: str) -> str:
    """The message for a package that is not installed, with the command that installs it."""
    return (
        f"{what} is not installed. It comes with the extra [{extra}]: in your clone of cmsdsl, run "
        f'pip install ".[{extra}]", or from its git URL, pip install "cmsdsl[{extra}] @ git+URL".'
    )
