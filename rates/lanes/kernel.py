"""Compiles a program with Numba, and runs it on any number of replicates."""

import threading
from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from rates.lanes import cache as disk
from rates.lanes.codegen.layout import best_width, homes
from rates.lanes.codegen.loop import emit_steps
from rates.lanes.codegen.rewrite import rewritten
from rates.lanes.codegen.target import processor
from rates.lanes.program import Program

_SIGNATURE = "void(f8[:, :, ::1], f8[::1], f8[::1], f8[:, ::1], i8[::1], i8, i8)"
_NO_TABLE = np.zeros((1, 4))
_KERNELS: dict[tuple[str, int], tuple[Any, int]] = {}
COMPILING = threading.RLock()


def _compile(program: Program, width: int, name: str) -> tuple[Any, int]:
    scratch_rows = 0

    @intrinsic
    def steps(context, state, scratch, parameters, table, arrays, done, last):  # type: ignore[no-untyped-def]
        def generate(target: Any, builder: Any, signature: Any, args: Any) -> Any:
            nonlocal scratch_rows
            pointers = [
                target.make_array(kind)(target, builder, arg).data
                for kind, arg in zip(signature.args[:5], args, strict=False)
            ]
            scratch_rows = emit_steps(builder, program, width, [*pointers, *args[5:]])
            return target.get_dummy_value()

        return numba.void(state, scratch, parameters, table, arrays, done, last), generate

    def kernel(blocks, scratch, parameters, table, arrays, done, last):  # type: ignore[no-untyped-def]
        for k in range(len(blocks)):
            steps(blocks[k], scratch, parameters, table, arrays, done, last)

    # The name becomes the symbol, which must be unique among kernels loaded from disk.
    kernel.__name__ = kernel.__qualname__ = f"kernel_{name}"
    # It allocates nothing. Without reference counts and a C wrapper it compiles a third sooner.
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, _nrt=False)(kernel)
    dispatcher.compile(_SIGNATURE)
    (compiled,) = dispatcher.overloads.values()
    return compiled, scratch_rows


def compiled(program: Program, width: int) -> tuple[Any, int]:
    """Numba's result for the program, and its rows of scratch: from memory, disk or compiler."""
    key = (program.digest, width)
    with COMPILING:
        if key not in _KERNELS:
            name = disk.name(*key, processor())
            _KERNELS[key] = disk.load(name) or disk.save(name, *_compile(program, width, name))
        return _KERNELS[key]


def _aligned(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size].reshape(shape)


class Runner:
    """Replicates on their way through a program. `advance` releases the interpreter's lock."""

    def __init__(
        self,
        program: Program,
        state: np.ndarray,
        parameters: Mapping[str, float],
        table: np.ndarray | None = None,
        width: int | None = None,
    ) -> None:
        self._count = state.shape[1]
        width = width or best_width(program)
        kernel, scratch_rows = compiled(program, width)
        blocks = -(-self._count // width)
        # Spare lanes repeat the last replicate, so they take no branch that it does not.
        self._lanes = np.arange(blocks * width).clip(max=self._count - 1).reshape(blocks, width)
        starts, height = homes(program, width)
        self._rows = np.concatenate(
            [starts[name] + np.arange(own.stop - own.start) for name, own in program.rows.items()]
        )
        self._blocks = _aligned(blocks, height, width)
        self.load(state)
        self._call = kernel.entry_point
        # Held here, since the kernel has only their addresses.
        self._arrays = rewritten(program).arrays
        self._arguments = (
            self._blocks,
            _aligned(scratch_rows * width),
            np.array([parameters[name] for name in program.parameters], float),
            _NO_TABLE if table is None else np.require(table, float, ["C", "W"]),
            np.array([n.detail.ctypes.data for n in self._arrays], np.int64),
        )

    def load(self, state: np.ndarray) -> None:
        """Carry on from this state of the same replicates."""
        self._blocks[:, self._rows] = state[:, self._lanes].swapaxes(0, 1)

    def advance(self, done: int, last: int) -> None:
        """Take steps done+1, …, last."""
        self._call(*self._arguments, done, last)

    def state(self) -> np.ndarray:
        """A copy of the state, with a column for each replicate."""
        columns = self._blocks.swapaxes(0, 1)[self._rows].reshape(len(self._rows), -1)
        return columns[:, : self._count].copy()
