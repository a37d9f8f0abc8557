"""The command lift."""

from argparse import Namespace

import fastmi
from fastmi.cli.methods import deliver, loaded


def run(arguments: Namespace) -> None:
    """Write the method for more operators."""
    deliver(fastmi.lift(loaded(arguments.method, arguments), arguments.operators), arguments)
