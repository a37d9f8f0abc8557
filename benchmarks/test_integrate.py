"""What `integrate` adds to the time of the user's flows."""

import fastmi


def test_the_overhead_of_a_flow(compare, report):
    steps, method = 20_000, fastmi.load("blanes-moan-s6")
    flows = 12 * steps + 1

    def idle(t, u):
        return u

    def by_hand():
        for _ in range(flows):
            idle(0.1, None)

    times = compare(lambda: fastmi.integrate(method, [idle, idle], None, 1, steps), by_hand)
    report(
        "`integrate`, flows that do nothing",
        "a plain loop",
        times,
        unit="ns a flow",
        of=lambda ours, _: 1e9 * ours / flows,
    )
