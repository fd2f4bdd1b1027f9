"""A second checker of roacert's certificates, which shares no code with the first.

It follows the pages of docs/specification, and exists to test those pages and the first checker. Its kernel takes
every certificate, and enforces no limit on size. Its compiler takes the models that version 1 could express.
"""

from .algebra import Invalid
from .certificate import Certificate

__all__ = ["Certificate", "Invalid"]
