"""Loops as users write them: a generator, other spellings of each, and an interpreter of their text.

Nothing here shares code with the product. It is written from docs/reference/models.md and docs/reference/jobs.md.
"""
