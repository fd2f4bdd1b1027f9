"""Checks a transit of version 3.

It shows the same obligations as roacert's kernel in another way: in integers and fractions, with its own enclosures,
and with a cell cut further or its steps shortened wherever they are too wide. So it may accept a true claim that
roacert's kernel cannot show.
"""

from .replay import Transit

__all__ = ["Transit"]
