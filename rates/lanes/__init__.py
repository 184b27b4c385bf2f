"""Compiles NumPy formulas to Numba loops, with replicates or coordinates in the vector lanes.

A formula is called once with stand-ins (`value`), which record what it does (`graph`). A step's
graphs make a `program`, which is written as LLVM vector code (`codegen`) and compiled (`kernel`).
Every operation is one correctly rounded IEEE operation, in an order that the program fixes, so
neither the number of lanes nor the instruction set can change a result.
"""

from rates.lanes import functions  # noqa: F401  (teaches the stand-ins NumPy's functions)
