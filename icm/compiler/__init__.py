"""Every use of numba's and LLVM's internals, so that a new numba can break only this package."""
