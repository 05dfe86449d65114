"""Stencils on NumPy arrays, compiled by sm."""
from ._correlate import correlate
from ._stencil import Results, Stencil, compile

__all__ = ["Results", "Stencil", "compile", "correlate"]
