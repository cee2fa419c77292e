"""The checks that an instructor hands out: stored cases, and no code that makes an answer.

A handout's text calls `unseal`, so that name and what it reads must stay as they are.
"""

from invlib.course.handout.stored import seal, unseal

__all__ = ["seal", "unseal"]
