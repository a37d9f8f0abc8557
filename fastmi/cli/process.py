"""The command process."""

from argparse import Namespace

import fastmi
from fastmi.cli.methods import deliver, loaded
from fastmi.cli.terminal import note
from fastmi.jobs.progress import progress


def run(arguments: Namespace) -> None:
    """Write the kernel with its processor."""
    method = loaded(arguments.method, arguments)
    with progress("processing"):
        result = fastmi.process(
            method, **{name: getattr(arguments, name) for name in ("plain", "order", "rkn", "vanish")}
        )
    if not result.processor:
        note("the kernel has that order by itself, so it needs no processor")
    deliver(result, arguments)
