"""A few qubits of a Hamiltonian that stand for all, so that a method's bound is quick to estimate."""

from fastmi.bounds.lie_algebra import LieAlgebra
from fastmi.bounds.pauli_algebra import PauliAlgebra
from fastmi.pauli.hamiltonian import Hamiltonian

_QUBITS = 6
_VANISHED = 1e-9  # of the sum of the sizes of its summands: such a sum is rounding


def patch_of(hamiltonian: Hamiltonian) -> Hamiltonian:
    """Return the terms on a few coupled qubits around the strongest coupling. Groups may be left empty."""
    terms = sorted(((-abs(x), string) for each in hamiltonian.sums for string, x in each.items() if len(string) > 1))
    couplings = [{factor // 4 for factor in string} for _, string in terms]
    qubits: set[int] = set()

    def fits(coupling: set[int]) -> bool:
        is_joined = bool(coupling & qubits) or not qubits
        return is_joined and len(qubits) < len(qubits | coupling) <= _QUBITS

    while joining := next(filter(fits, couplings), None):
        qubits |= joining
    sums = [{key: x for key, x in each.items() if all(f // 4 in qubits for f in key)} for each in hamiltonian.sums]
    return Hamiltonian(tuple(sums), hamiltonian.qubits, hamiltonian.was_grouped)


class _Miniature(PauliAlgebra):
    """The algebra of a patch, which ends at the same depth as the whole, and whose runs cost as much as the whole's."""

    def __init__(self, whole: LieAlgebra, patch: Hamiltonian) -> None:
        super().__init__(patch)
        self._whole, self.hamiltonian = whole, whole.hamiltonian

    def deepest(self, wanted: int) -> int:
        return super().deepest(self._whole.deepest(wanted))


def miniature_of(whole: LieAlgebra) -> LieAlgebra | None:
    """Return the algebra to estimate on, or None if the whole is small, or if its patch has no error."""
    if not whole.hamiltonian or (patch := patch_of(whole.hamiltonian)) == whole.hamiltonian or not any(patch.sums):
        return None
    small = _Miniature(whole, patch)
    has_error = small.deepest(1) and any(
        small.size(small.commutator(j, 0, y)) > _VANISHED * small.commutator_size(j, 0, y)
        for j in range(len(small.operators))
        for y in small.operators[:j]
    )
    return small if has_error else None
