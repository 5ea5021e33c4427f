"""The storage of one version of a graph. Other packages use `engine` and `interface` alone."""

import os
from typing import Literal

from persistgraph._engine.interface import Engine
from persistgraph.errors import EngineError


def _chosen(wanted: str) -> tuple[Literal["compiled", "portable"], Engine]:
    if wanted not in ("", "compiled", "portable"):
        raise EngineError(f"PERSISTGRAPH_ENGINE is 'compiled' or 'portable', not {wanted!r}")
    if wanted != "portable":
        try:
            import persistgraph._engine.compiled as compiled
        except ImportError as error:
            if wanted:
                raise EngineError(
                    "PERSISTGRAPH_ENGINE asks for the compiled engine, which was not built: "
                    "unset it, or install persistgraph again where there is a C compiler"
                ) from error
        else:
            return "compiled", compiled
    import persistgraph._engine.portable as portable

    return "portable", portable


ENGINE, engine = _chosen(os.environ.get("PERSISTGRAPH_ENGINE", ""))


def _reseed() -> None:
    engine.reseed(int.from_bytes(os.urandom(8)))


_reseed()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reseed)
