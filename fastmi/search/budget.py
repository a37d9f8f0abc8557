"""What searches and designs do unless told otherwise. This imports nothing, so that --help can name them."""

DEFAULT_STARTS = 32  # unless the search is timed
DESIGN_SECONDS = 60
TRUE_ERROR = 1e-6  # that a search for the true error chooses its step size for
MOST_STARTS = 10**6
