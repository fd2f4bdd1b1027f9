"""Replays a transit in integers, bit for bit as docs/specification/older-transit.md has it."""

from .replay import Transit

__all__ = ["Transit"]
