"""A reading never repairs. The numbers are Forest and Ruth's, Ruth's, Blanes and Moan's, Yoshida's and Gauss's."""

import pytest

import fastmi

X = 1 / (2 - 2 ** (1 / 3))
FOREST_RUTH = [X / 2, (1 - X) / 2], [X, 1 - 2 * X]
BLANES_MOAN = (
    [0.0792036964311957, 0.353172906049774, -0.0420650803577195, 0.2193769557534996],
    [0.209515106613362, -0.143851773179818, 0.434336666566456],
)
SABA2 = [1 / 2 - 3**0.5 / 6, 3**0.5 / 3], [0.5]
YOSHIDA = [0.784513610477560, 0.235573213359357, -1.17767998417887, 1.315186320683906]
SAID = "# the rest follows by symmetry\n"
SHAPES = {
    "python": lambda a, b: f"a = {a}\nb = {b}\n",
    "constants": lambda a, b: "".join(
        f"double {name}{j} = {x};\n" for name, row in zip("cd", (a, b), strict=True) for j, x in enumerate(row, 1)
    ),
    "rows": lambda a, b: f"drift {' '.join(map(str, a))}\nkick {' '.join(map(str, b))}\n",
    "steps": lambda a, b: "".join(f"A {x}\n" + "".join(f"B {y}\n" for y in b[j : j + 1]) for j, x in enumerate(a)),
}


def order(text, read=()):
    """Return the order of a text, or None if it is refused for its sums."""
    try:
        return fastmi.verify(fastmi.parse(text, read=read)).order
    except fastmi.InputError as error:
        if "sums to" not in str(error):
            raise
        return None


def with_typos(row):
    for j, x in enumerate(row):
        for wrong in (-x, x + 0.072, x + 9e-5, x - 9e-11):
            yield [*row[:j], wrong, *row[j + 1 :]]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("comment", ["", SAID])
@pytest.mark.parametrize(("half", "expected"), [(FOREST_RUTH, 4), (BLANES_MOAN, 4), (SABA2, 2)])
def test_a_right_half_is_read_and_no_typo_in_it_is_repaired(half, expected, comment, shape):
    a, b = half
    assert order(comment + SHAPES[shape](a, b)) == expected
    for typed in [*((wrong, b) for wrong in with_typos(a)), *((a, wrong) for wrong in with_typos(b))]:
        assert not order(comment + SHAPES[shape](*typed)), typed


@pytest.mark.parametrize("read", ["", "half"])
def test_half_the_weights_are_read_only_without_a_typo(read):
    assert order(f"w = {YOSHIDA}", read) == 6
    assert not any(order(f"{SAID}w = {wrong}", read) for wrong in with_typos(YOSHIDA))


def test_a_half_is_read_with_its_middle_doubled_or_implied():
    a, b = BLANES_MOAN
    assert order(SHAPES["python"]([*a[:3], a[3] / 2], b)) == 4
    assert order(SHAPES["python"](a[:3], b)) == 4
    assert not order(SAID + SHAPES["python"]([*a[:3], a[3] / 2], [0.2, *b[1:]]))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("a", "b"),
    [
        ([1], [1]),
        ([0.5, 0.5], [1]),
        ([7 / 24, 3 / 4, -1 / 24], [2 / 3, -2 / 3, 1]),
        ([X / 2, (1 - X) / 2, (1 - X) / 2, X / 2], [X, 1 - 2 * X, X]),
        ([*SABA2[0], SABA2[0][0]], [0.5, 0.5]),
    ],
)
def test_a_method_that_covers_half_the_time_is_not_mirrored(a, b, shape):
    assert not order(SHAPES[shape]([x / 2 for x in a], [x / 2 for x in b]))


@pytest.mark.parametrize(
    ("comment", "expected"),
    [
        ("", None),
        ("# a symmetric method with a half step", None),
        ("# symmetric: the first half kick", None),
        ("# the rest is not mirrored", None),
        ("# Strang: half of A, all of B, then the other half of A for symmetry", None),
        ("# kick, drift; the second half kick makes it symmetric", None),
        ("# the second half step is symmetric", None),
        ("# the remaining steps keep the symmetry of the Hamiltonian", None),
        ("# symmetric: first half of A, then all of B", None),
        ("# the other half is symmetric", 2),
        ("# first half of the coefficients", 2),
        ("# the remaining steps are mirrored", 2),
    ],
)
@pytest.mark.parametrize("steps", ["A 0.5\nB 0.5", "kick 0.5\ndrift 1", "A 0.5\nB 0.5\nC 1"])
def test_only_its_words_make_a_half_of_order_two(steps, comment, expected):
    assert order(f"{comment}\n{steps}") == expected
    assert order(f"{comment}\n{steps}", "half") == 2


def test_no_flag_changes_a_given_middle(cli, tmp_path):
    a, b = BLANES_MOAN
    (tmp_path / "m.txt").write_text(SAID + SHAPES["rows"]([*a[:3], a[3] + 0.072], b))
    outcome = cli("verify", "m.txt", "--expect-order", 2)
    assert outcome.status == 2
    assert "with its middle given; A first; it sums to 1.072 and 1" in outcome.err
    assert "--read middle-given  (order 0)" in outcome.err
    assert "order 4" not in outcome.err
    assert cli("verify", "m.txt", "--read", "half", "--expect-order", 2).status
    assert cli("verify", "m.txt", "--read", "middle-implied", "--expect-order", 4).status
