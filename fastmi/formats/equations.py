"""Write order conditions as text, JSON, CSV, LaTeX or SymPy source, one at a time; and a step's logarithm as LaTeX."""

import csv
import json
import re
from collections.abc import Callable, Iterable, Mapping
from typing import IO, Any

from fastmi.algebra.brackets import OPERATORS, letters
from fastmi.algebra.indices import index_text
from fastmi.algebra.numbers import Number
from fastmi.analysis.equations import Equation, Equations, Monomial, Term

FORMAT, MORE_OPERATORS, STRANG = 1, 2, 3  # an index is a word in the operators in format 2, and in Y1, Y3, .. in 3


def _legend(equations: Equations) -> list[str]:
    lines = [f"Order conditions through order {','.join(map(str, equations.order))}."]
    lines += [f"They assume {bracket} = 0." for bracket in equations.vanish]
    if equations.symmetric:
        lines.append("Only odd grades stand here, so the coefficients must be symmetric.")
    if equations.family == "strang":
        lines.append("Stage j is a Strang step of the size w_j h. The entry m of an index is Y(m+1), the term of that")
        lines.append("grade in the logarithm of a Strang step.")
        sums = "A term sums over rising stages the product of w_j to the powers m+1, over q! for a stage taken q times."
        return lines if equations.stages else [*lines, sums]
    if equations.operators > 2:
        names = OPERATORS[: equations.operators]
        if equations.stages:
            return [*lines, f"Stage j applies {', then '.join(f'exp({x.lower()}_j h{x})' for x in names)}."]
        key = ", ".join(f"{number} for {name}" for number, name in enumerate(names))
        return [*lines, f"Each term is the coefficient in one step of a word, in the order of application, with {key}."]
    if not equations.stages:
        return [*lines, "They assume that the a_j sum to 1, and that beta_j(0) = 1."]
    lines.append(
        "Stage j applies exp(a_j hA), then exp(b_j hB + its commutators, each with h to its number of letters)."
    )
    firsts = [(name, key) for name, (key, stage) in equations.variables.items() if stage == 0][2:]
    return lines + [f"{name.replace('1', 'j', 1)} is the coefficient of {key} at stage j." for name, key in firsts]


def _plain(term: Term | Monomial) -> str:
    if isinstance(term, Monomial):
        return "*".join(name if power == 1 else f"{name}^{power}" for name, power in term.powers)
    betas = "".join(f"beta_{i}{index_text(eta)} " for i, eta in enumerate(term.beta, 1) if eta != (0,))
    return f"sum! {betas}alpha({index_text(term.alpha)[1:-1]}; lambda)" if betas else f"alpha{index_text(term.alpha)}"


def _typeset_power(name: str, power: int) -> str:
    variable = f"{name[0]}_{{{name[1:].replace('_', ',')}}}"
    return f"{variable}^{{{power}}}" if power > 1 else variable


def _typeset(term: Term | Monomial) -> str:
    if isinstance(term, Monomial):
        return " ".join(_typeset_power(name, power) for name, power in term.powers)
    betas = "".join(rf"\beta_{{\lambda_{{{i}}}}}{index_text(eta)}" for i, eta in enumerate(term.beta, 1) if eta != (0,))
    if not betas:
        return rf"\alpha{index_text(term.alpha)}"
    entries = index_text(term.alpha)[1:-1]
    return rf"\sum^{{!}}_{{\lambda\in\Lambda_{{{len(term.alpha)}}}}}{betas}\,\alpha({entries},\lambda)"


def _typeset_number(number: Number | str) -> str:
    r"""Return a number in LaTeX.

    >>> _typeset_number("-1/12"), _typeset_number("2.5e-07"), _typeset_number("1/2-1j/3")
    ('-\\frac{1}{12}', '2.5\\times10^{-7}', '\\left(\\frac{1}{2}-\\frac{1\\mathrm{i}}{3}\\right)')
    """
    text = re.sub(r"([0-9j]++)/([0-9]++)", r"\\frac{\1}{\2}", str(number))
    text = re.sub(r"e([-+][0-9]++)", lambda power: rf"\times10^{{{int(power[1])}}}", text)
    return rf"\left({text}\right)".replace("j", r"\mathrm{i}") if "j" in text else text


def _signed(equation: Equation, body: Callable[[Any], str], number: Callable[[Number], str], times: str) -> list[str]:
    """Return the terms with their signs, but no plus before the first."""
    terms = []
    for term in equation.terms:
        size = abs(term.coefficient)
        factor = "" if size == 1 else number(size) + times
        terms.append(("- " if term.coefficient < 0 else "+ ") + factor + body(term))
    return [terms[0].removeprefix("+ "), *terms[1:]] if terms else ["0"]


def _text(equations: Equations, each: Iterable[Equation], file: IO[str]) -> None:
    legend = _legend(equations)
    if equations.commutators and not equations.stages:
        legend.append("sum! is the symmetric sum over lambda in Lambda_k, and beta_i is beta at the stage lambda_i.")
    file.writelines(f"# {line}\n" for line in legend)
    for equation in each:
        terms = _signed(equation, _plain, str, "*" if equations.stages else " ")
        file.write(f"\n{index_text(equation.index) if equation.index else 'time'}  {equation.commutator}\n    ")
        line = ""
        for piece in [*terms, f"= {equation.target}"]:
            if line and len(line) + len(piece) > 100:
                file.write(f"{line.rstrip()}\n    ")
                line = ""
            line += f"{piece} "
        file.write(f"{line.rstrip()}\n")


def _json(equations: Equations, each: Iterable[Equation], file: IO[str]) -> None:
    def term(x: Term | Monomial) -> dict[str, Any]:
        parts = {"powers": dict(x.powers)} if isinstance(x, Monomial) else {"beta": x.beta, "alpha": x.alpha}
        return {"coefficient": str(x.coefficient), **parts}

    head = {name: getattr(equations, name) for name in ("symmetric", "stages", "vanish", "variables")}
    head = {"format": FORMAT, "order": equations.order[-1], "generalized_order": equations.order} | head
    if equations.operators > 2:
        head |= {"format": MORE_OPERATORS, "operators": equations.operators}
    if equations.family == "strang":
        head |= {"format": STRANG, "family": equations.family}
    file.write(json.dumps(head)[:-1] + ', "conditions": [')
    for position, (index, commutator, target, terms) in enumerate(each):
        entry = {"index": index, "commutator": commutator, "target": str(target), "terms": list(map(term, terms))}
        file.write((",\n" if position else "\n") + json.dumps(entry))
    file.write("\n]}\n")


def _csv(equations: Equations, each: Iterable[Equation], file: IO[str]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["index", "commutator", "target", "coefficient", "term"])
    for index, commutator, target, terms in each:
        cells = [(term.coefficient, _plain(term)) for term in terms] or [(0, "0")]
        writer.writerows([index_text(index), commutator, target, *pair] for pair in cells)


def _latex(equations: Equations, each: Iterable[Equation], file: IO[str]) -> None:
    file.write("\\documentclass{article}\n\\begin{document}\n\\raggedright\n\\lineskiplimit=3pt\\lineskip=3pt\n")
    for line in _legend(equations):
        line = re.sub(r"\bcj(?:_(\d+))?", lambda match: f"c_{{j,{match[1]}}}" if match[1] else "c_j", line)
        file.write(
            re.sub(r"\b(?:[a-hw]|beta)_(?:j|\{.*?\})|\[\S*\]", r"$\g<0>$", line).replace("beta", r"\beta") + "\n"
        )
    for equation in each:
        terms = [*_signed(equation, _typeset, _typeset_number, r"\,"), rf"=\nobreak {_typeset_number(equation.target)}"]
        label = f"${index_text(equation.index)}$" if equation.index else "time"
        file.write(f"\n\\medskip {label}\\quad ${equation.commutator}$\\par\\nopagebreak\n")
        for start in range(0, len(terms), 200):  # TeX holds a whole paragraph in memory
            file.write("{\\leftskip=2em ${}" + "\n".join(terms[start : start + 200]) + "$\\par}\n")
    file.write("\\end{document}\n")


def _sympy(equations: Equations, each: Iterable[Equation], file: IO[str]) -> None:
    def source(term: Term | Monomial) -> str:
        if isinstance(term, Monomial):
            return _plain(term).replace("^", "**")
        betas = "".join(f"beta_{i}{index_text(eta)}*" for i, eta in enumerate(term.beta, 1) if eta != (0,))
        return f"Sigma({betas}alpha{index_text(term.alpha)})"

    def rational(value: Number) -> str:
        return f"Rational({value.numerator}, {value.denominator})"

    file.writelines(f"# {line}\n" for line in [*_legend(equations), "Each entry of `conditions` must be zero."])
    functions = ["Sigma", "alpha", *(f"beta_{i + 1}" for i in range(equations.order[0]))]
    kind, names = ("Symbol", list(equations.variables)) if equations.stages else ("Function", functions)
    file.write(f"from sympy import Add, Rational, {kind}, symbols\n\n")
    file.write(f'{", ".join(names)} = symbols("{" ".join(names)}", cls={kind})\nconditions = [\n')
    for equation in each:
        terms = ",\n        ".join([*_signed(equation, source, rational, "*"), rational(-equation.target)])
        file.write(f"    Add(  # {index_text(equation.index)} {equation.commutator}\n        {terms},\n    ),\n")
    file.write("]\n")


WRITERS = {"text": _text, "json": _json, "csv": _csv, "latex": _latex, "sympy": _sympy}


def latex_logarithm(operators: str, terms: Mapping[str, str], highest: int, vanish: Iterable[str]) -> str:
    """Return a display for amsmath: the operators plus the terms through a grade, whose coefficients are text."""
    lines = [rf"\log\Psi_h ={{}}& h({' + '.join(operators)})"]
    lines += [rf"&+{_typeset_number(x)}\,h^{{{letters(key)}}}\,{key}".replace("+-", "-") for key, x in terms.items()]
    assumed = "".join(rf",\quad {bracket} = 0" for bracket in vanish)
    body = " \\\\\n".join([*lines, rf"&+O(h^{{{highest + 1}}}){assumed}"])
    return f"\\begin{{align*}}\n{body}\n\\end{{align*}}\n"
