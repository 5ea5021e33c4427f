"""Lets notebooks draw our values."""


class Pictured:
    __slots__ = ()

    def _repr_svg_(self) -> str | None:
        # The one import from a package above: drawing knows of all that can be drawn.
        from persistgraph.interop._pictures import for_notebook

        return for_notebook(self)
