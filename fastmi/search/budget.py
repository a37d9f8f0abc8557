"""How many starts a search has. This imports nothing, so that the command line's help can name them."""


class _UnlessTimed(int):
    """The default number of starts, which does not limit a search that has a budget in seconds."""


DEFAULT_STARTS = _UnlessTimed(32)
MOST_STARTS = 10**6
