"""A sparse Cholesky factorisation that can be repeated, and solved, inside a compiled loop."""
