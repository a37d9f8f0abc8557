"""A kernel that was rounded correctly keeps its effective order, though its steps no longer sum to 1."""

import pytest
import reference

import fastmi
from fastmi import Method, certify, load, verify
from fastmi.algebra.relations import RKN
from fastmi.analysis.order import default_verdict
from fastmi.catalog.entries import documents
from fastmi.method.method import from_rows, parts, rows

EFFECTIVE_ORDERS = {
    name: document["meta"]["effective_order"]
    for name, document in documents().items()
    if "effective_order" in document["meta"]
}
KERNEL = Method(["0.5600880", "-0.0600880", "-0.0600880", "0.5600880"], ["1.5171480", "-2.0342959", "1.5171480", 0])


def printed(method, style):
    processor = printed(method.processor, style) if method.processor else None
    texts = {key: [format(complex(x) if x.imag else float(x), style) for x in row] for key, row in rows(method).items()}
    return from_rows(texts, processor=processor)


def check_roundings(name, styles):
    method = load(name)
    for style in styles:
        rounded = printed(method, style)
        # A table whose smallest commutator has one digit may have lost others, so it may tell no order.
        is_coarse = any(
            abs(x) * 10**part.places < 10
            for part in parts(rounded)
            for stage in part.commutators
            for x in stage.values()
        )
        for processed, order in ((True, EFFECTIVE_ORDERS[name]), (False, method.meta["order"])):
            verdict = default_verdict(rounded, processed=processed)
            assert verdict.decided or is_coarse, (style, processed)
            assert verdict.order == order or not verdict.decided, (style, processed)


def test_verify_finds_the_effective_order_that_certify_proves():
    assert sum(KERNEL.b) != 1
    assert certify(KERNEL, 4, processed=True)
    assert verify(KERNEL, processed=True).effective_order == 4
    assert any("processor would raise" in hint for hint in verify(KERNEL).hints)


def test_a_rounded_kernel_gets_a_processor_that_is_as_good_as_its_digits():
    assert reference.largest_defect(fastmi.process(KERNEL), 4) < 1e-6 < 1e-2 < reference.largest_defect(KERNEL, 4)


def test_a_kernel_that_is_wrong_in_its_fifth_place_loses_its_effective_order():
    wrong = KERNEL.replace(b=["1.5171780", "-2.0343559", "1.5171780", 0])
    assert verify(wrong, processed=True).effective_order == 2


@pytest.mark.parametrize("name", ["bcr-plf7-6-4", "blanes-p7-6", "forward-kernel-6-3", "rebound-pmlf6"])
def test_kernels_keep_their_effective_order_at_few_places(name):
    check_roundings(name, [".7f", ".8g", ".9f"])


@pytest.mark.parametrize("places", range(6, 17))
def test_a_rounded_kernel_keeps_the_effective_order_that_needs_a_relation(places):
    verdict = default_verdict(printed(load("rebound-pmlf6"), f".{places}f"), (RKN,), processed=True)
    assert (verdict.order, verdict.decided) == (6, True)


@pytest.mark.slow
@pytest.mark.parametrize("name", EFFECTIVE_ORDERS)
def test_every_kernel_keeps_its_orders_at_6_to_16_places(name):
    check_roundings(name, [f".{places}f" for places in range(6, 17)])


@pytest.mark.parametrize(("a", "b"), [(["0.1234567", "-0.1234567"], [0.5, 0.5]), (["1.0000001"], [0])])
def test_steps_that_sum_to_zero_have_effective_order_0(a, b):
    assert verify(Method(a, b), processed=True).effective_order == 0
