"""How many starts a search has, and how long a design. This imports nothing, so that --help can name them."""


class _UnlessTimed(int):
    """The default number of starts, which does not limit a search that has a budget in seconds."""


DEFAULT_STARTS = _UnlessTimed(32)
DESIGN_SECONDS = 60
MOST_STARTS = 10**6
