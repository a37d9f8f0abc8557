import numpy as np
import pytest
import reference
import samples
from scipy.linalg import eigvals

import fastmi
from fastmi import Method, load, process, verify

KERNELS = {"takahashi-imada": 4, "blanes-p7-6": 6, "bcr-plf7-6-4": 4, "forward-kernel-6-3": 6, "morales-yp8m8": 8}


def kernel(name):
    return load(name).replace(processor=None)


@pytest.mark.parametrize(("name", "order"), [*KERNELS.items(), ("strang", 2), ("lie-trotter", 2), ("bcm-p23-10", 10)])
def test_published_effective_orders(name, order):
    assert verify(load(name), processed=True).effective_order == order


def test_a_relation_raises_the_effective_order():
    assert [verify(load("rebound-pmlf6"), processed=True, rkn=rkn).effective_order for rkn in (False, True)] == [4, 6]


def test_the_hint_is_given_only_where_a_processor_helps():
    assert "processor" in verify(load("takahashi-imada")).hints[0]
    assert verify(load("strang")).hints == ()


def test_an_exact_kernel_gets_an_exact_processor():
    assert reference.order_of(process(load("takahashi-imada")), 5) == 4
    assert reference.order_of(process(load("lie-trotter")), 3) == 2


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("name", ["takahashi-imada", "blanes-p7-6", "forward-kernel-6-3"])
def test_the_processed_method_has_its_order_by_the_reference(name, plain):
    method = process(kernel(name), plain=plain)
    assert (
        reference.largest_defect(method, KERNELS[name]) < 1e-12 < reference.largest_defect(kernel(name), KERNELS[name])
    )
    assert bool(method.processor.brackets) != plain


@pytest.mark.slow
def test_a_strang_kernel_of_order_8_gets_a_plain_processor():
    method = process(load("morales-yp8m8"), plain=True)
    assert not method.processor.brackets
    assert fastmi.convergence(method).slope == pytest.approx(8, abs=0.3)


# The other two were tuned to a tiny leading error, so the next term rules down to the rounding of float64.
@pytest.mark.parametrize("name", ["takahashi-imada", "blanes-p7-6", "forward-kernel-6-3"])
def test_a_kernels_eigenvalues_converge_at_the_effective_order(name):
    a, b = (m + m.T for m in samples.matrices(1))
    exact, h = np.linalg.eigvalsh(a + b), 0.1 * KERNELS[name]

    def error(h):
        return abs(np.sort(np.log(eigvals(samples.step_matrix(kernel(name), [a, b], h)).real)) / h - exact).max()

    assert np.log2(error(h) / error(h / 2)) == pytest.approx(KERNELS[name], abs=0.4)


def test_every_command_honours_a_processor_or_refuses_it(cli):
    fastmi.save(process(load("takahashi-imada")), "p.json")
    assert cli("verify", "p.json", "--json").json["order"] == 4
    assert cli("error", "p.json", "--json").json["order"] == 4
    table = cli("table", "p.json", "--order", 4, "--exact", "--json").json
    assert table["methods"][0]["values"] == table["targets"]
    assert cli("convergence", "p.json", "--json").json["methods"][0]["slope"] == pytest.approx(4, abs=0.1)
    assert cli("certify", "p.json", "--order", 4).status == 0
    assert "processor" in cli("refine", "p.json", "--order", 4, "--json").json["method"]
    for format in ("text", "json", "beta", "csv", "latex", "python", "julia", "c", "fortran", "blackjax", "trotter"):
        outcome = cli("show", "p.json", "--format", format)
        assert "processor" in (outcome.err if outcome.status == 2 else outcome.out).lower(), format
    for command in (["increase-order"], ["lift", "--operators", 3]):
        assert "processor" in cli(*command, "p.json").err


def test_only_a_method_that_needs_it_is_written_as_format_2():
    formats = (
        fastmi.export(x, "json").split(",")[0][-1] for x in (load("strang"), load("rebound-pmlf4"), load("strang-abc"))
    )
    assert list(formats) == ["1", "2", "2"]


def test_no_processor_mends_wrong_sums():
    with pytest.raises(fastmi.InputError, match="sum to 1"):
        process(Method([1], [2]))
