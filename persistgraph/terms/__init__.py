"""Cyclic sharing trees: hashable normal forms for rooted graphs with ordered edges."""

from persistgraph.terms._term import AcyclicTerm, Term, Unfolding
from persistgraph.terms._trees import Branch, Leaf, Ptr

__all__ = ["AcyclicTerm", "Branch", "Leaf", "Ptr", "Term", "Unfolding"]
