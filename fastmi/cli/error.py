"""The command error."""

from argparse import Namespace

import fastmi
from fastmi.algebra.brackets import OPERATORS, letters
from fastmi.algebra.numbers import exact_text
from fastmi.algebra.relations import relations
from fastmi.analysis.order import default_verdict
from fastmi.cli.methods import loaded, number_text
from fastmi.cli.terminal import aligned, print_json, progress
from fastmi.errors import InputError
from fastmi.method.spelling import short_places


def run(arguments: Namespace) -> None:
    """Print the logarithm of a step, less h times the sum of the operators."""
    method = loaded(arguments.method, arguments)
    vanish, names = relations(arguments.vanish, arguments.rkn, method.operators), OPERATORS[: method.operators]
    with progress("expanding"):
        order, decided, *_ = default_verdict(method, vanish)
        if not decided and arguments.order is None:
            raise InputError(f"nothing fails through grade {order}, so no leading error is in reach; give --order")
        highest = order + 1 if arguments.order is None else arguments.order
        terms = dict.fromkeys(names, 0) | fastmi.logarithm(method, highest, vanish=vanish)
    terms |= {name: terms[name] - 1 for name in names}
    shown = {key: x for key, x in terms.items() if x and letters(key) > order}  # the rest is rounding
    if arguments.json:
        rows = [
            {"commutator": key, "grade": letters(key), "coefficient": number_text(method, x)}
            for key, x in shown.items()
        ]
        print_json({"name": method.name, "order": order, "through": highest, "terms": rows})
        return
    spelled = {key: exact_text(x, 0) if short_places(method) else number_text(method, x) for key, x in shown.items()}
    print(
        f"order {order}: the logarithm of one step is h({' + '.join(names)}) plus these terms, plus O(h^{highest + 1})"
    )
    print(aligned((x, f"h^{letters(key)}", key) for key, x in spelled.items()))
    print("(these go by method - target; the errors of verify are target - method, in another basis, so signs differ)")
