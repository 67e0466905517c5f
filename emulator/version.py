"""Which weakties this is."""

from functools import cache

__version__ = "0.4.0"


@cache
def build() -> dict[str, str]:
    """Describe all that a seeded result depends on.

    The source can change while its version stays.
    """
    import hashlib
    from pathlib import Path

    import numpy
    import scipy

    from emulator.queries import CYPHER

    digest = hashlib.sha256()
    for folder, pattern in ((Path(__file__).parent, "*.py"), (CYPHER, "*.cypher")):
        for path in sorted(folder.rglob(pattern), key=lambda path: path.parts):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return {
        "weakties": f"{__version__} (source {digest.hexdigest()[:8]})",
        "NumPy": numpy.__version__,
        "SciPy": scipy.__version__,
    }
