"""Compile arithmetic that is the same at each point of a grid. It is written down by running it once on `Lanes`.

The loop goes straight to LLVM, which takes milliseconds where Numba takes seconds.
"""

import ctypes
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fastmi.kernels.packed import Array

_LANES = 4  # of a register
_LONG = 1000  # operations, from which a loop has chains enough, and long vectors would only leave the registers
_LOOP = """define void @run(i64* %planes, double* %numbers, VECTOR* %sums, i64 %rows, i64 %bytes, i64 %pitch) {{
entry:
  %last = sub i64 %bytes, STEP
  br label %row
row:
  %done = phi i64 [0, %entry], [%begun, %row_end]
  %begun = add i64 %done, 1
  %written = mul i64 %done, %bytes
  %read = mul i64 %done, %pitch
  br label %loop
loop:
  %wanted = phi i64 [0, %row], [%next, %loop]
  %is_last = icmp sge i64 %wanted, %last
  %point = select i1 %is_last, i64 %last, i64 %wanted
  {body}
  %next = add i64 %wanted, STEP
  br i1 %is_last, label %row_end, label %loop
row_end:
  %is_done = icmp eq i64 %begun, %rows
  br i1 %is_done, label %end, label %row
end:
  ret void
}}
{declarations}"""


@lru_cache(maxsize=256)
def _compiled(text: str, lanes: int) -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    text = text.replace("VECTOR", "<WIDTH x double>").replace("WIDTH", str(lanes)).replace("STEP", str(8 * lanes))
    cpu, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(cpu, features, jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(text), machine)
    function: Any = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 6)(engine.get_function_address("run"))
    function.engine = engine  # which owns the code
    return function


class Pointwise(NamedTuple):
    """A loop, which is compiled when it first runs."""

    text: str
    results: int  # planes that it writes
    sums: int
    operations: int  # at each point
    chains: int = 1  # registers to work on at once, a power of 2. More help where each operation waits for the last

    def at(self, addresses: list[int], numbers: Sequence[float] | Array, rows: int, size: int, pitch: int) -> Array:
        """Run on rows of `size` bytes of the planes at some addresses, the results first, and return the sums.

        The rows that it reads are `pitch` bytes apart. A row's last vector overlaps, so a few points count twice.
        """
        lanes = _LANES * (self.chains if self.operations < _LONG else 1) if size >= 8 * _LANES * self.chains else 1
        table, values, sums = np.array(addresses, np.uint64), np.array(numbers, float), np.zeros((self.sums, lanes))
        _compiled(self.text, lanes)(table.tobytes(), values.tobytes(), sums.ctypes.data, rows, size, pitch)
        return sums.sum(axis=1)

    def __call__(self, planes: Sequence[Array], numbers: Sequence[float] | Array) -> tuple[Array, Array]:
        """Return the results, on a first axis, and the sums. The planes are real, and broadcast to the first one."""
        shape = planes[0].shape
        planes = [np.ascontiguousarray(x if x.shape == shape else np.broadcast_to(x, shape), float) for x in planes]
        results = np.empty((self.results, *shape))
        return results, self.at([x.ctypes.data for x in (*results, *planes)], numbers, 1, planes[0].nbytes, 0)


class Lanes:
    """A value at the points of one vector."""

    def __init__(self, loop: "Loop", name: str) -> None:
        self.loop, self.name = loop, name

    def __add__(self, other: "Lanes | float") -> "Lanes":
        return self.loop.operation("fadd", self, other)

    def __sub__(self, other: "Lanes | float") -> "Lanes":
        return self.loop.operation("fsub", self, other)

    def __mul__(self, other: "Lanes | float") -> "Lanes":
        return self.loop.operation("fmul", self, other)

    def __truediv__(self, other: "Lanes | float") -> "Lanes":
        return self.loop.operation("fdiv", self, other)


class Loop:
    """The body of a loop that is being written, and that has so many results. Equal operations are done once."""

    def __init__(self, results: int) -> None:
        self._results = results
        self._names: dict[str, str] = {}  # of the instructions, in their order
        self._declarations: dict[str, str] = {}

    def _emit(self, instruction: str) -> str:
        return self._names.setdefault(instruction, f"%v{len(self._names)}")

    def _spread(self, number: str) -> Lanes:
        first = self._emit(f"insertelement VECTOR undef, double {number}, i32 0")
        return Lanes(self, self._emit(f"shufflevector VECTOR {first}, VECTOR undef, <WIDTH x i32> zeroinitializer"))

    def _address(self, plane: int) -> str:
        start = self._emit("load i64, i64* " + self._emit(f"getelementptr i64, i64* %planes, i64 {plane}"))
        offset = self._emit(f"add i64 %point, {'%written' if plane < self._results else '%read'}")
        return self._emit(f"inttoptr i64 {self._emit(f'add i64 {start}, {offset}')} to VECTOR*")

    def plane(self, place: int) -> Lanes:
        """Return the values of one of the planes that the loop is called with."""
        return Lanes(self, self._emit(f"load VECTOR, VECTOR* {self._address(self._results + place)}, align 8"))

    def number(self, place: int) -> Lanes:
        """Return one of the numbers that the loop is called with."""
        address = self._emit(f"getelementptr double, double* %numbers, i64 {place}")
        return self._spread(self._emit(f"load double, double* {address}"))

    def constant(self, value: Lanes | float) -> Lanes:
        """Return a number in each lane. Lanes stay as they are."""
        return value if isinstance(value, Lanes) else self._spread(f"0x{np.float64(value).view(np.uint64):016X}")

    def operation(self, name: str, left: Lanes, right: Lanes | float) -> Lanes:
        """Return the result of an instruction of LLVM."""
        return Lanes(self, self._emit(f"{name} contract VECTOR {left.name}, {self.constant(right).name}"))

    def call(self, name: str, *arguments: Lanes) -> Lanes:
        """Return the value of one of LLVM's intrinsic functions."""
        function = f"VECTOR @llvm.{name}.vWIDTHf64"
        self._declarations[name] = f"declare {function}({', '.join(['VECTOR'] * len(arguments))})"
        return Lanes(self, self._emit(f"call {function}({', '.join(f'VECTOR {x.name}' for x in arguments)})"))

    def finished(self, results: Sequence[Lanes], summed: Sequence[Lanes] = ()) -> Pointwise:
        """Return the loop that stores the results, and adds up some more values over the points."""
        stores = {self._address(place): value for place, value in enumerate(results)}
        for place, value in enumerate(summed):
            address = self._emit(f"getelementptr VECTOR, VECTOR* %sums, i64 {place}")
            stores[address] = value + Lanes(self, self._emit(f"load VECTOR, VECTOR* {address}, align 8"))
        lines = [f"{name} = {instruction}" for instruction, name in self._names.items()]
        lines += [f"store VECTOR {value.name}, VECTOR* {address}, align 8" for address, value in stores.items()]
        text = _LOOP.format(body="\n".join(lines), declarations="\n".join(self._declarations.values()))
        return Pointwise(text, self._results, len(summed), text.count(" contract ") + 40 * text.count("call "))
