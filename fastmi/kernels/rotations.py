"""The loop that applies commuting Pauli rotations to states."""

from fastmi.kernels.jit import kernel
from fastmi.kernels.packed import Array


@kernel
def rotate(flips: Array, phases: Array, size_of: Array, cosines: Array, sines: Array, u: Array) -> None:
    """Turn the columns of u in place. A part mixes each row k with the row k ^ flips[part], which may be k."""
    for part in range(len(flips)):
        for k in range(len(u)):
            partner = k ^ flips[part]
            if partner >= k and phases[part, k] != 0:
                cosine, sine = cosines[size_of[part, k]], sines[size_of[part, k]]
                upper, lower = sine * phases[part, k], sine * phases[part, partner]
                row, other = u[k], u[partner]
                for column in range(len(row)):
                    x, y = row[column], other[column]
                    row[column] = complex(cosine * x.real, cosine * x.imag) + upper * y
                    other[column] = complex(cosine * y.real, cosine * y.imag) + lower * x
