"""The problem u' = (A + B + ..) u for given matrices. Its error is that of the whole propagator."""

from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import expm

from fastmi import limits
from fastmi.algebra.brackets import OPERATORS
from fastmi.cases.case import ROUNDING, Case
from fastmi.cases.matrix import Matrix, exponential_of, is_sparse
from fastmi.cases.moves import through
from fastmi.cases.operators import Operators, is_flow, operators_of, sum_text
from fastmi.cases.spectral import Spectrum, adjoint, product, spectrum_of
from fastmi.cases.taylor import norm_of
from fastmi.errors import InputError
from fastmi.formats.arrays import square_matrices, with_sparse_files
from fastmi.kernels.packed import Array

WHOLE_ROWS = 128  # up to which the whole propagator is run
_COLUMNS = 8  # random states that stand for a larger one; their error is within a few percent of its own
_WORK, _WORK_A_NORM, _MOST_NORM = 4000, 500, 250  # where a curve ends: the work grows with the time times the norm
_LOST = 4 * np.finfo(float).eps  # for each unit of the time times the norm; a solution loses about a fifth of this
_PIECE = 40  # the norm of a piece of a unitary run: Taylor's series takes that, and no factors would be quicker


def _states(rows: int) -> Array:
    """Return the columns that the propagator is measured on."""
    if rows <= WHOLE_ROWS:
        return np.eye(rows)
    return np.random.default_rng(0).standard_normal((rows, _COLUMNS))


def _weighted(random: Array, propagator: Array) -> Array:
    """Return columns that stand for a propagator of which a few modes may be nearly all, as in diffusion.

    Random states would weigh those modes by chance. So these get columns of their own, and the random ones the rest.
    """
    probes = np.random.default_rng(1).standard_normal(random.shape)
    leading = np.linalg.qr(adjoint(propagator) @ probes).Q
    return np.hstack([_COLUMNS**0.5 * leading, random - leading @ (adjoint(leading) @ random)])


def _case(name: str, operators: Operators, u0: Array, time: complex, solution: Array, norm: float) -> Case:
    if not 0 < np.linalg.norm(solution) < np.inf:
        raise InputError("the solution at the end time is out of the range of double precision; take a shorter time")
    reach = abs(time) * norm
    most_work = (len(operators) - 1) * (_WORK + _WORK_A_NORM * min(reach, _MOST_NORM))
    case = Case(name, f"u' = {sum_text(len(operators))} u", operators, u0, time)
    return case.solved(solution, resolution=max(ROUNDING, _LOST * reach), most_work=most_work)


def dense_case(
    name: str, matrices: Array, time: complex, u0: Array | None = None, in_eigenvectors: bool = True
) -> Case:
    """Return the problem of an array of matrices, A first. Each may be a stack, for several problems at once.

    It is posed `in_eigenvectors` of A where that is possible, which halves the products and changes no norm.
    """
    is_real = np.result_type(matrices, time, 0 if u0 is None else u0).kind != "c"
    spectra = [spectrum_of(matrix) for matrix in matrices]
    basis = spectra[0] and spectra[0].vectors
    if in_eigenvectors and spectra[0] and basis is not None and not (is_real and np.iscomplexobj(spectra[0].values)):
        matrices = np.array([product(adjoint(basis), adjoint(product(adjoint(basis), adjoint(m)))) for m in matrices])
        spectra[0] = Spectrum(spectra[0].values)
        for place, each in enumerate(spectra):
            if each and each.vectors is not None:
                vectors = product(adjoint(basis), each.vectors)
                spectra[place] = Spectrum(each.values, vectors, adjoint(vectors))
        u0 = None if u0 is None else product(adjoint(basis), u0)
    is_broad = u0 is None or matrices.ndim > 3
    is_sampled = u0 is None and matrices.shape[-1] > WHOLE_ROWS
    if u0 is None:
        u0 = _states(matrices.shape[-1]) + np.zeros((*matrices.shape[1:-2], 1, 1))
    operators = list(map(Matrix, OPERATORS, matrices))
    for operator, spectrum in zip(operators, spectra, strict=True):
        operator.diagonalize(is_real, spectrum)
    total = matrices.sum(axis=0)
    is_skew = all(each and not each.values.real.any() for each in spectra)
    with np.errstate(all="ignore"):
        if whole := spectrum_of((total - adjoint(total)) / 2) if is_skew and not time.imag else None:
            solution = whole.exponential(time)(u0)
        else:
            propagator = expm(time * total)
            u0 = _weighted(u0, propagator) if is_sampled else u0
            solution = propagator @ u0
    stacked = matrices.reshape(-1, *matrices.shape[-2:])
    norm = max(norm_of(partial(product, matrix), len(matrix)) for matrix in stacked)
    case = _case(name, operators_of(operators), u0, time, solution.real if is_real else solution + 0j, norm)
    if all(each and not np.iscomplexobj(each.values) for each in spectra):  # they might have been a Hamiltonian's
        case = case.replace(equation=f"{case.equation}, with no factor -i")
    values = whole.values if whole else np.linalg.eigvals(total) if total.shape[-1] <= WHOLE_ROWS else np.zeros(1)
    return case.replace(is_dense=True, is_broad=is_broad, turns=np.ptp((time * values).imag) / (2 * np.pi))


def sparse_case(name: str, given: Any, time: complex, u0: Any, is_unitary: bool = False) -> Case:
    """Return the problem of sparse matrices. With no `u0`, random states stand for the propagator."""
    operators = operators_of(given)
    matrices = operators.matrices
    rows = limits.integer(matrices[0].shape[0], "the size of sparse matrices", 1, limits.SPARSE_ROWS)
    is_broad, columns = u0 is None, 1 if rows > limits.DENSE_ROWS else _COLUMNS
    u0 = operators.first_state(_states(rows)[:, :columns] if is_broad else u0)
    total = sum(matrices[1:], matrices[0])
    pieces = 1 + int(abs(time) * abs(total).sum(axis=1).max() / _PIECE) if is_unitary else 1
    with np.errstate(all="ignore"):
        piece = exponential_of("the sum of the operators", total)(time / pieces)
        solution = through([piece], u0, pieces)
    norm = max(norm_of(matrix.dot, rows) for matrix in matrices)
    return _case(name, operators, u0, time, solution, norm).replace(is_broad=is_broad)


def matrix_case(given: Any, time: complex, u0: Any = None) -> Case:
    """Return the problem of the user's matrices, or of their .npz file. With `u0`, the error is that of this state."""
    if isinstance(given := with_sparse_files(given), list) and given:
        if any(map(is_flow, given)):
            raise InputError("matrices must be arrays; functions go under flows")
        if all(map(is_sparse, given)) and given[0].shape[0] > limits.DENSE_ROWS:
            case = sparse_case("matrices", given, time, u0)
            return case.replace(equation=f"{case.equation}, from one random state") if u0 is None else case
    matrices = square_matrices(given, None, limits.DENSE_ROWS)
    if u0 is not None:
        u0 = Matrix("A", matrices[0]).state(u0).reshape(matrices.shape[-1], -1)
    return dense_case("matrices", matrices, time, u0)
