"""The size of a method's leading error, once its order is known."""

from fastmi.analysis.order import Verdict
from fastmi.kernels.packed import Array
from fastmi.method.sequence import cycles
from fastmi.systems.measures import beyond_processing, efficiency_measure, lem, lem_measure, measured
from fastmi.systems.system import System, system_at


def leading_defects(verdict: Verdict) -> tuple[System, Array]:
    """Return the conditions of the first grade that fails, and their defects."""
    evidence, grade = verdict.evidence, verdict.order + 1
    system = system_at(evidence.system.alphabet, grade, evidence.system.vanish)
    return system, evidence.defects[evidence.grades == grade]


def leading_lem(verdict: Verdict) -> float | None:
    """Return the LEM, or for an effective order the least that a processor leaves. Order 0 has none."""
    if not (verdict.decided and verdict.order):
        return None
    (system, defects), grade = leading_defects(verdict), verdict.order + 1
    if verdict.evidence.processed:
        measure = beyond_processing(lem_measure(system.alphabet, grade, system.vanish), grade, system.vanish)
        return measured(measure, defects) / verdict.repeats**verdict.order
    return lem(system, defects) / verdict.repeats**verdict.order


def efficiency(verdict: Verdict) -> float | None:
    """Return Eff_p, where it is defined: at orders 2, 4, 6 and 8, for A and B alone and with no relation."""
    method = verdict.evidence.method
    if not verdict.decided or method.brackets or method.others or verdict.evidence.system.vanish:
        return None
    measure = efficiency_measure(verdict.order + 1)
    error = measured(measure, leading_defects(verdict)[1]) if measure else 0
    return 1 / (cycles(method) ** verdict.order * error) if error else None
