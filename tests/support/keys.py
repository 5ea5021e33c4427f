"""Nodes that choose their hash, or raise from it."""

SMALL = 32
"""Past this many edges at a node, an engine changes how it keeps them."""


class Colliding:
    def __init__(self, name, hash_value=7):
        self.name, self.hash_value = name, hash_value

    def __hash__(self):
        return self.hash_value

    def __eq__(self, other):
        return isinstance(other, Colliding) and self.name == other.name

    def __repr__(self):
        return f"Colliding({self.name!r})"


class Boom(Exception):
    pass


class Fuse:
    """Counts down on every use of a `Fused` key, and raises from zero on."""

    def __init__(self):
        self.left = float("inf")

    def burn(self):
        self.left -= 1
        if self.left < 0:
            raise Boom


class Fused(Colliding):
    def __init__(self, name, fuse):
        super().__init__(name, name % 3)
        self.fuse = fuse

    def __hash__(self):
        self.fuse.burn()
        return super().__hash__()

    def __eq__(self, other):
        self.fuse.burn()
        return super().__eq__(other)


class Touchy(Colliding):
    """Raises if it is compared with anything whose hash differs, which a dict never does."""

    __hash__ = Colliding.__hash__

    def __eq__(self, other):
        assert hash(self) == hash(other), f"{self} was compared with {other}"
        return super().__eq__(other)
