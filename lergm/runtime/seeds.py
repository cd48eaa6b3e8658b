"""Seeds: one number from the user, and an independent one for each piece of work."""

import secrets
import zlib

import numpy as np

from lergm.errors import require_count


def resolve_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one that can be recorded and typed again."""
    return secrets.randbelow(2**31) if seed is None else require_count("The seed", seed, least=0)


def child_seed(seed: int, *path: int | str) -> int:
    """A seed that depends on what the work is, never on where or when it runs."""
    key = [zlib.crc32(part.encode()) if isinstance(part, str) else int(part) for part in path]
    return int(np.random.SeedSequence(seed, spawn_key=key).generate_state(1, np.uint64)[0] >> 1)
