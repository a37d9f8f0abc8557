"""A step is linear in x, v and the values of the force. Its response to each tells its method, or why it has none."""

from typing import NamedTuple

from fastmi.method.method import Method
from fastmi.method.sequence import Exponential
from fastmi.observer.coefficients import method_of
from fastmi.observer.rig import Rig, Taken
from fastmi.observer.trials import Differs

_TINY = 2.0**-300  # in place of zero, so that a step which remembers places sees each one as new
_SMALL = 2.0**-22  # a state whose rounding does not show in a response, and that np.allclose still tells from zero
_CLOSE = 1e-13


class Response(NamedTuple):
    """The places of the forces and the new state, when one input is 1 and the others are 0."""

    places: list[complex]
    x: complex
    v: complex


def _response(taken: Taken, x_unit: float, v_unit: float) -> Response:
    x, v = (complex(part.flat[0]) for part in taken.end)
    return Response([complex(place.flat[0]) / x_unit for place in taken.places], x / x_unit, v / v_unit)


def _text(x: complex) -> str:
    return f"{x:.12g}" if x.imag else f"{round(x.real, 13):z.13g}"


def _differ(x: complex, y: complex) -> bool:
    return not abs(x - y) <= _CLOSE * max(1, abs(y))


class Responses:
    """The responses of a step of size h, in units in which h is 1. Force 0 is the one that was kept, if any was."""

    def __init__(self, rig: Rig, h: float) -> None:
        self._rig, self._h = rig, h
        self._to_v = _response(self._take(v=1), h, 1)
        self._to_force = [self._pushed(call, 1) for call in range(len(self._to_v.places))]
        self.times = [*self._to_v.places, self._to_v.x]  # how far x has drifted at each force, and at the end
        self.kicks = [each.v for each in self._to_force]
        if any(time.imag for time in self.times):  # the step may end by dropping the imaginary parts
            self.kicks = [complex(b.real, -self._pushed(call, 1j).v.real) for call, b in enumerate(self.kicks)]

    def _take(self, x: float = 0, v: float = 0, call: int = -1, force: complex = 0) -> Taken:
        self._rig.prime(self._h, _SMALL, force if call == 0 else 0)
        v = v or _TINY * (call + 2)
        return self._rig.steps(x or _TINY * v, v, self._h, lambda place, k: force if k == call else 0)[0]

    def _pushed(self, call: int, force: complex) -> Response:
        return _response(self._take(call=call, force=force), self._h**2, self._h)

    def method(self) -> Method:
        """Return the only method that the step can be."""
        if not all(abs(x) < 1e100 for x in self.times + self.kicks):
            raise Differs("it gives numbers that are not finite")
        sequence, now = [], 0j
        for time, kick in zip(self.times, self.kicks, strict=False):
            if _differ(kick, 0):  # a force that is not used leaves no trace
                sequence += [Exponential(0, time - now, {}), Exponential(1, kick, {})]
                now = time
        return method_of([*sequence, Exponential(0, self.times[-1] - now, {})], 2)

    def fault(self) -> str | None:
        """Return the first reason why these responses are not those of a method, if they show one."""
        at_rest, moved = _response(self._take(), 1, 1), _response(self._take(x=1), 1, 1)
        if _differ(at_rest.x, 0) or _differ(at_rest.v, 0):
            return "it moves a state at rest with no force, so it has a force, a constant or noise of its own"
        if _differ(moved.v, 0):
            return "v changes with x where the force is zero, so it has a force or a gradient of its own"
        if _differ(moved.x, 1):
            return f"it scales x by {_text(moved.x)}"
        if _differ(self._to_v.v, 1):
            return f"it scales v by {_text(self._to_v.v)}"
        # A kick b at the time c moves x by b (t - c) at each later time t.
        for call, (response, time, kick) in enumerate(zip(self._to_force, self.times, self.kicks, strict=False)):
            name = f"force {call}" if call else "the force that was kept from the last step"
            if _differ(response.x, expected := kick * (self.times[-1] - time)):
                return (
                    f"{name} adds {_text(response.x)} h**2 of itself to x, where a kick at its place adds "
                    f"{_text(expected)} h**2: it is stale, used again after x has moved, or an update is lost or scaled"
                )
        for call, (response, time, kick) in enumerate(zip(self._to_force, self.times, self.kicks, strict=False)):
            for later in range(call + 1, min(len(response.places), len(self.kicks))):
                shift = response.places[later] - kick * (self.times[later] - time)
                if _differ(shift, 0) and _differ(self.kicks[later], 0):
                    return (
                        f"force {later} is taken {_text(shift)} h**2 times force {call} away from where the drifts "
                        "and kicks lead, as in a Runge-Kutta method or a force gradient by differences"
                    )
        return None
