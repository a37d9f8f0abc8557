"""Hamiltonians as groups of Pauli terms: from text and from quantum libraries, and to matrices."""
