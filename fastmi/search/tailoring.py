"""The measure of a search that lowers the true error: on the user's matrices, or on a standard set of problems."""

from hashlib import sha256
from typing import Any

from fastmi import limits
from fastmi.algebra.relations import RKN
from fastmi.cases.case import Case
from fastmi.cases.matrices import dense_case
from fastmi.cases.spins import hermitian
from fastmi.cases.waves import dense_potentials
from fastmi.errors import InputError
from fastmi.formats.arrays import square_matrices
from fastmi.limits import TRUE_ERROR
from fastmi.method import sequence
from fastmi.search.settings import Settings, require_leading_error, true_error_system
from fastmi.search.true_error import AIM, MEASURED_ROWS, TrueError
from fastmi.simulation.compare import FURTHER, checked_error
from fastmi.simulation.contest import Contest
from fastmi.simulation.entrants import catalogue_entrants
from fastmi.simulation.reference import with_solution


def standard_case(vanish: tuple[str, ...], is_positive: bool) -> Case:
    """Return the standard set for methods of a kind, as matrices."""
    if RKN in vanish or is_positive:
        return dense_potentials("potentials", is_real_time=not is_positive)
    return hermitian("hermitian")


def _steps(case: Case, error: float, cycles: int, order: int) -> float:
    """Return the steps with which a method of so many cycles would do somewhat better than the catalogue's best.

    Longer methods do not count, nor those of a lower order if there are others. To match them it would need steps at
    which the series says nothing.
    """
    case = case.priced(case.operators.costs._replace(commutators=lambda *_: 0))
    allowed = case.allowed._replace(
        complex=False, commutators=not case.allowed.backward, processor=False, extrapolation=False
    )
    entrants = [each for each in catalogue_entrants(case, allowed) if sequence.cycles(each.method) <= cycles]
    entrants = [each for each in entrants if each.order >= order] or entrants
    if not (winners := Contest(case, entrants).cheapest(error, FURTHER * case.most_work)):
        raise InputError(f"no method of the catalogue with up to {cycles} cycles reaches an error of {error:g} here")
    return max(1, AIM * winners[0].work / (2 * cycles))


def true_error_tailoring(settings: Settings, matrices: Any, time: Any, error: Any) -> dict[str, Any]:
    """Return the setting `tailor` for the true error."""
    require_leading_error(settings)
    error = checked_error(TRUE_ERROR if error is None else error)
    if matrices is None:
        if time is not None:
            raise InputError("a standard set has its own end time; a time goes with matrices")
        case = standard_case(tuple(settings.vanish), settings.positive != "none")
        problem = case.name.encode()
    else:
        given = square_matrices(matrices, 2, MEASURED_ROWS)
        case = dense_case("matrices", given, limits.positive(1 if time is None else time, "the end time"))
        problem = given.tobytes()
    steps = _steps(with_solution(case, error), error, settings.cycles, settings.order[-1])
    matrix = TrueError(case).matrix(true_error_system(settings), steps, settings.processed, settings.complex)
    checksum = sha256(problem + f"{case.time} {error}".encode()).hexdigest()
    return {"checksum": checksum, "real": matrix.real.tolist(), "imag": matrix.imag.tolist(), "steps": steps}
