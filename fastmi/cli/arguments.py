"""The commands and their flags. This imports nothing heavy, so that --help is quick."""

from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from collections.abc import Callable
from typing import Any, NoReturn

from fastmi import __version__
from fastmi.cases.builtin import DEFAULT, PROBLEMS
from fastmi.errors import InputError, suggestion
from fastmi.limits import DEFAULT_STARTS, DESIGN_SECONDS

_METHOD = "a catalogue name, a file, or - for standard input"
_METHOD_FILE = "the file to write: a method file, or an export by its ending"
_PLOT = "draw the plot to a .png, .svg or .pdf file"
_MATRICES = "an .npz with square arrays A, B, .."
_HAMILTONIAN = "Pauli terms, or an .npz of Hermitian matrices, for the flow exp(-iHt)"
_EFFECTIVE = "P is the effective order of the kernel"
_TASKS = {
    "the order conditions": {
        "conditions": "write the order conditions as equations",
        "table": "tabulate the conditions' values for many methods",
    },
    "check a method": {
        "verify": "find a method's order",
        "error": "print the leading terms of the logarithm of a step",
        "convergence": "measure the error of a method, or of your program, against the step size",
    },
    "find or build a better one": {
        "design": "find the cheapest method for a problem and an error",
        "search": "search for methods of a given order and length",
        "increase-order": "add commutators that cancel the leading error",
        "process": "build the processor that gives a kernel its effective order",
        "lift": "turn a method for two operators into one for more",
    },
    "prove it": {
        "refine": "take a method to more digits",
        "certify": "prove that an exact solution lies near a method",
        "steps": "prove how many steps reach an error on a Hamiltonian",
    },
    "use it": {
        "compare": "find which method reaches an error for the least work",
        "list": "list the catalogue, or find its methods by name or use",
        "show": "print a method, or export it",
    },
}


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")

    def _check_value(self, action: Any, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            self.error(f"{value!r} is not one of {', '.join(action.choices)}{suggestion(value, action.choices)}")


def integers(text: str) -> tuple[int, ...]:
    """Read integers with commas between them."""
    try:
        return tuple(map(int, text.strip("() ").split(",")))
    except ValueError:
        raise ArgumentTypeError(f"expected an integer, or several with commas, not {text[:60]!r}") from None


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        raise ArgumentTypeError(f"expected numbers with commas between them, not {text[:60]!r}") from None


def _order(command: ArgumentParser) -> None:
    text = "the order, or a generalized order such as 10,6,4"
    command.add_argument("--order", type=integers, required=True, metavar="P", help=text)
    _relations(command)


def _relations(command: ArgumentParser) -> None:
    command.add_argument("--rkn", action="store_true", help="assume [B,[B,[A,B]]] = 0")
    command.add_argument("--vanish", action="append", default=[], metavar="K", help="assume K = 0; repeatable")


def _flag(command: Any, name: str, text: str) -> None:
    command.add_argument(name, action="store_true", help=text)


def _number(command: Any, name: str, metavar: str, text: str, kind: type = int, **options: Any) -> None:
    command.add_argument(name, type=kind, metavar=metavar, help=text, **options)


def _problem(command: ArgumentParser) -> None:
    which = command.add_mutually_exclusive_group()
    which.add_argument("--problem", type=str.lower, choices=list(PROBLEMS), help=f"default: {DEFAULT}")
    which.add_argument("--matrices", metavar="FILE", help=f"{_MATRICES}, for u' = (A + B + ..) u")
    which.add_argument("--hamiltonian", metavar="FILE", help=_HAMILTONIAN)
    _number(command, "--time", "T", "the end time, for --matrices or --hamiltonian; default: 1", float)
    _relations(command)
    command.add_argument("--costs", type=_numbers, metavar="X,Y,..", help="of an exponential of A, of B, ..")
    text = "a commutator that the problem can apply, and its cost, as '[B,[A,B]]=2'; repeatable"
    command.add_argument("--commutator-cost", action="append", default=[], metavar="K=X", help=text)


def _where(group: Any) -> None:
    where = group.add_mutually_exclusive_group()
    _number(where, "--workers", "N", "local workers; default: one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _add_checks(command: Callable[..., ArgumentParser]) -> None:
    sub = command("verify")
    _relations(sub)
    _number(sub, "--expect-order", "P", "unless it is decided to be P or more, look for the cause and exit with 1")
    _number(sub, "--tolerance", "T", "how far each coefficient may be off; 0 judges exactly", float)
    _flag(sub, "--processed", "also find the kernel's effective order, which --expect-order then refers to")
    _flag(sub, "--all", "show every row of a long table")

    sub = command("error", output="default: standard output")
    sub.add_argument("--format", choices=["text", "json", "latex"], help="default: by the file's ending")
    _number(sub, "--digits", "D", "round the coefficients to D significant digits")
    _number(sub, "--order", "N", "the highest grade; default: the leading error's")
    _relations(sub)

    sub = command("convergence", methods="*")
    sub.add_argument("-o", "--output", "--plot", metavar="FILE", help=_PLOT)
    sub.add_argument("--matrices", metavar="FILE", help=f"{_MATRICES}; default: random ones")
    _flag(sub, "--rkn", "take random matrices with [B,[B,[A,B]]] = 0")
    _number(sub, "--size", "N", "rows of the random matrices; default: 4", default=4)
    _number(sub, "--seed", "N", "default: 0", default=0)
    sub.add_argument("--time", default="1", metavar="T", help="the end time; default: 1")
    sub.add_argument("--steps", type=integers, metavar="N,N,..", help="numbers of steps; default: 1,2,4,..,128")
    group = sub.add_argument_group("in place of a METHOD: your program, for which fastmi chooses the numbers of steps")
    group.add_argument("--run", metavar="COMMAND", help="it takes {steps} steps, and prints the end state; no shell")
    group.add_argument("--exact", metavar="FILE", help="the numbers of the true end state; without it, no order")
    _number(group, "--timeout", "T", "seconds that one run may take; default: 60", float, default=60.0)


def _add_search(command: Callable[..., ArgumentParser]) -> None:
    sub = command("search", methods=None)
    sub.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write, or to resume from")
    _order(sub)
    _number(
        sub,
        "--stages",
        "S",
        "kicks, which are exponentials of B; or Strang steps, or sweeps such as ABCBA",
        required=True,
    )

    group = sub.add_argument_group("which methods")
    text = "a commutator for every kick, or K@middle, or K@1,3 for those kicks and their mirror images; repeatable"
    group.add_argument("--commutator", action="append", default=[], metavar="K", help=text)
    _flag(group, "--fewest-commutators", "choose the commutators and their kicks, among any that are named")
    text = "with that: the cost of a commutator on one kick, as '[B,[A,B]]=0'; default: its depth; repeatable"
    group.add_argument("--commutator-cost", action="append", default=[], metavar="K=X", help=text)
    group.add_argument(
        "--family", choices=["general", "strang"], default="general", help="strang composes Strang steps"
    )
    group.add_argument("--form", type=str.upper, choices=["BAB", "ABA"], help="the outer operator; default: BAB")
    group.add_argument("--positive", choices=["ab", "a", "none"], default="ab", help="which steps; default: ab")
    _flag(group, "--asymmetric", "do not impose symmetry")
    _flag(group, "--complex", "complex coefficients; --positive is for real parts")
    _flag(group, "--processed", "kernels, with P as their effective order")
    _number(group, "--operators", "N", "default: 2", default=2)

    group.add_argument("--minimize", choices=["lem", "efficiency"], default="lem", help="lower the LEM, or raise Eff")

    group = sub.add_argument_group("how to search")
    _number(group, "--starts", "N", f"default: {DEFAULT_STARTS}, or no limit with --seconds")
    _number(group, "--seconds", "T", "end after this long, not counting compilation", float)
    _number(group, "--seed", "N", "default: 0", default=0)
    group.add_argument("--from", dest="initial", metavar="METHOD", help="begin from this method, which may be shorter")
    _reading(group)
    _where(group)


def _add_design(command: Callable[..., ArgumentParser]) -> None:
    sub = command("design", methods=None)
    sub.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write, or to resume from")
    _problem(sub)
    _number(sub, "--error", "E", "the relative error to reach at the end time", float, required=True)
    _flag(sub, "--processed", "allow a processor, whose work counts too")
    _number(sub, "--seconds", "T", f"end after this long; default: {DESIGN_SECONDS}", float, default=DESIGN_SECONDS)
    _number(sub, "--seed", "N", "default: 0", default=0)
    _where(sub)


def _add_constructions(command: Callable[..., ArgumentParser]) -> None:
    sub = command("increase-order", output=_METHOD_FILE)
    _number(sub, "--to", "P", "the order to reach; default: one step")
    _number(sub, "--stage", "J", "the stage that takes them, from 1; default: the middle")

    sub = command("process", output=_METHOD_FILE)
    _flag(sub, "--plain", "make it of steps of A and B alone, and not of commutators")
    _number(sub, "--order", "P", "the order to reach; default: the effective order")
    _relations(sub)

    _number(command("lift", output=_METHOD_FILE), "--operators", "N", "from 2 to 8", required=True)

    sub = command("refine", output=_METHOD_FILE)
    _order(sub)
    _number(sub, "--digits", "D", "decimal places; default: 40", default=40)
    _flag(sub, "--processed", _EFFECTIVE)

    sub = command("certify")
    _order(sub)
    _number(sub, "--radius", "R", "the greatest distance to accept", float)
    _flag(sub, "--processed", _EFFECTIVE)


def _add_steps(command: Callable[..., ArgumentParser]) -> None:
    sub = command("steps", methods="*", output="write the Hamiltonian with its groups", more="; default: the cheapest")
    which = sub.add_mutually_exclusive_group(required=True)
    which.add_argument("--hamiltonian", metavar="FILE", help=_HAMILTONIAN)
    which.add_argument("--matrices", metavar="FILE", help=f"{_MATRICES}: Hermitian ones, or -i times each")
    _number(sub, "--time", "T", "the end time; default: 1", float, default=1.0)
    goal = sub.add_mutually_exclusive_group(required=True)
    _number(goal, "--error", "E", "find the fewest steps that are proved to meet it, in the spectral norm", float)
    _number(goal, "--steps", "N", "bound the error of so many steps")


def _add_uses(command: Callable[..., ArgumentParser]) -> None:
    sub = command("compare", methods="*", output=_PLOT)
    _number(sub, "--order", "P", "in place of methods: take the catalogue's best of this order")
    _problem(sub)
    _number(sub, "--error", "E", "stop at this relative error, and say what to use for it", float)
    _flag(sub, "--complex", "also try complex steps, and on a Hamiltonian all else that a circuit cannot take")

    sub = command("list", methods=None)
    sub.add_argument("pattern", nargs="*", metavar="NAME", help="part of a name, or a use such as HMC or diffusion")
    _number(sub, "--order", "P", "only methods of this order")
    _flag(sub, "--positive", "only methods whose steps are all positive")
    _flag(sub, "--rkn", "only Nyström methods, whose order is higher if [B,[B,[A,B]]] = 0; --order is then that one")

    sub = command("show", output="default: standard output")
    formats = ["text", "json", "beta", "csv", "latex", "python", "julia", "c", "fortran", "blackjax", "trotter"]
    sub.add_argument("--format", type=str.lower, choices=formats, help="default: by the file's ending, or text")
    _number(sub, "--digits", "D", "round to so many significant digits; default: all")
    _flag(sub, "--estimator", "give the weights that estimate a step's error from its states, as solve does")
    _relations(sub)


def _add_tables(command: Callable[..., ArgumentParser]) -> None:
    sub = command("table", methods="+", output="a .csv, .json or .npz file", more="; or a batch: .npz, .npy or .csv")
    _number(sub, "--order", "N", "the highest grade", required=True)
    _flag(sub, "--exact", "give fractions in place of float64")
    _flag(sub, "--time", "add the sum of the a_j as a column of the CSV")
    _number(sub, "--threads", "N", "default: one for each core")

    sub = command("conditions", methods=None, output="default: standard output")
    _order(sub)
    _flag(sub, "--symmetric", "keep the odd grades")
    sub.add_argument("--commutator", action="append", default=[], metavar="K", help="a bracket, or all; repeatable")
    _number(sub, "--stages", "S", "write polynomials for S stages")
    text = "strang: conditions on the weights of Strang steps"
    sub.add_argument("--family", choices=["general", "strang"], default="general", help=text)
    _number(sub, "--operators", "N", "default: 2", default=2)
    formats = ["text", "json", "csv", "latex", "sympy"]
    sub.add_argument("--format", choices=formats, help="default: by the file's ending")


def _reading(command: Any) -> None:
    text = "how to read the file, as words such as rows,b-first; verify lists those that matter"
    command.add_argument("--read", action="append", default=[], metavar="WORDS", help=text)
    command.add_argument("--pick", metavar="NAME", help="which of several methods in the file; verify lists them")


def parser() -> ArgumentParser:
    """Return the parser of all commands."""
    overview = "\n\n".join(
        f"{task}:\n" + "\n".join(f"  {name:16}{text}" for name, text in commands.items())
        for task, commands in _TASKS.items()
    )
    top = _Parser(
        prog="fastmi",
        description=f"The order conditions of splitting methods.\n\n{overview}",
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"fastmi {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND", help="see fastmi COMMAND --help")
    texts = {name: text for group in _TASKS.values() for name, text in group.items()}

    def command(name: str, methods: str | None = "one", output: str = "", more: str = "") -> ArgumentParser:
        sub = commands.add_parser(name, description=f"{texts[name][0].upper()}{texts[name][1:]}.", allow_abbrev=False)
        if methods == "one":
            sub.add_argument("method", metavar="METHOD", help=_METHOD)
        elif methods:
            sub.add_argument("methods", nargs=methods, metavar="METHOD", help=_METHOD + more)
        if methods:
            _reading(sub)
        if output:
            sub.add_argument("-o", "--output", metavar="FILE", help=output)
        _flag(sub, "--json", "print one JSON document")
        return sub

    for add in (_add_checks, _add_design, _add_search, _add_constructions, _add_steps, _add_uses, _add_tables):
        add(command)
    return top
