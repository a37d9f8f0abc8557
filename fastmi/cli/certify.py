"""The command certify."""

from argparse import Namespace
from dataclasses import asdict

from fastmi.cli.methods import loaded
from fastmi.cli.terminal import print_json
from fastmi.jobs.progress import progress
from fastmi.method.method import is_positive
from fastmi.proofs.certify import certify


def run(arguments: Namespace) -> int:
    """Print the certificate, or the reason why there is none."""
    method = loaded(arguments.method, arguments)
    options = {name: getattr(arguments, name) for name in ("rkn", "vanish", "radius", "processed")}
    with progress("certifying") as advance:
        result = certify(method, arguments.order, progress=lambda text: advance(0, f": {text}"), **options)
    if arguments.json:
        print_json(asdict(result))
    elif result:
        article = "a positive" if result.positive else "a"
        kind = "kernel of effective" if arguments.processed else "method of"
        order = ",".join(map(str, arguments.order))
        print(f"certified: {article} {kind} order at least {order} lies within {result.radius:g} of these coefficients")
        print(result.reason)
        if result.positive and not is_positive(method):
            print("the processor is no part of this certificate, and it steps backward")
    else:
        print(f"not certified: {result.reason}")
    return not result
