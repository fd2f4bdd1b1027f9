"""A second checker of roacert's certificates, written from docs/certificate.md and sharing no code with the first.

It exists to test that page and the first checker. It enforces no limit on size, and of a model's rules only those
that the proof rests on.
"""

from .algebra import Invalid
from .certificate import Certificate

__all__ = ["Certificate", "Invalid"]
