"""The command error."""

from argparse import Namespace

import fastmi
from fastmi import limits
from fastmi.algebra.brackets import OPERATORS, letters
from fastmi.algebra.numbers import Number, exact_text, rounded_text
from fastmi.algebra.relations import relations
from fastmi.analysis.order import default_verdict
from fastmi.cli.methods import loaded, number_text
from fastmi.cli.terminal import aligned, chosen_format, destination, print_json
from fastmi.errors import InputError
from fastmi.formats.equations import latex_logarithm
from fastmi.jobs.progress import progress
from fastmi.method.method import Method, short_places


def _spelled(method: Method, value: Number, arguments: Namespace) -> str:
    if arguments.digits is not None:
        return rounded_text(value, limits.integer(arguments.digits, "the number of digits", 1, limits.DIGITS))
    return exact_text(value, 0) if short_places(method) and not arguments.json else number_text(method, value)


def run(arguments: Namespace) -> None:
    """Write the logarithm of a step, less h times the sum of the operators."""
    if (format := chosen_format(arguments) or "text") not in ("text", "json", "latex"):
        raise InputError(f"the error cannot be written as {format}; choose a --format")
    method = loaded(arguments.method, arguments)
    vanish, names = relations(arguments.vanish, arguments.rkn, method.operators), OPERATORS[: method.operators]
    with progress("expanding"):
        order, decided, *_ = default_verdict(method, vanish)
        if not decided and arguments.order is None:
            raise InputError(f"nothing fails through grade {order}, so no leading error is in reach; give --order")
        highest = order + 1 if arguments.order is None else arguments.order
        terms = dict.fromkeys(names, 0) | fastmi.logarithm(method, highest, vanish=vanish)
    terms |= {name: terms[name] - 1 for name in names}
    shown = {key: _spelled(method, x, arguments) for key, x in terms.items() if x and letters(key) > order}
    with destination(arguments) as file:
        if format == "json":
            rows = [{"commutator": key, "grade": letters(key), "coefficient": x} for key, x in shown.items()]
            print_json({"name": method.name, "order": order, "through": highest, "terms": rows}, file)
        elif format == "latex":
            file.write(latex_logarithm(names, shown, highest, vanish))
        else:
            exact = f"h({' + '.join(names)})"
            print(
                f"order {order}: the logarithm of one step is {exact} plus these terms, plus O(h^{highest + 1})",
                file=file,
            )
            print(aligned((x, f"h^{letters(key)}", key) for key, x in shown.items()), file=file)
            signs = "the errors of verify are target - method, in another basis, so signs differ"
            print(f"(these go by method - target; {signs})", file=file)
