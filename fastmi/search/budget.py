"""What searches and designs do unless told otherwise. This imports nothing, so that --help can name them."""


class _UnlessTimed(int):
    """The default number of starts, which does not limit a search that has a budget in seconds."""


DEFAULT_STARTS = _UnlessTimed(32)
DESIGN_SECONDS = 60
TRUE_ERROR = 1e-6  # that a search for the true error chooses its step size for
MOST_STARTS = 10**6
