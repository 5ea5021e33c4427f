"""The part of a three-way merge that only planar graphs need.

If both sides' edits can be made, the merge is the graph that making both would give. It has three
phases. `alignment` repeats each side's splits, contractions and mirroring in the other two
versions, so that the remaining differences are edges that are added, removed or flipped. `placing`
inserts those edges between their neighbours. `faces` then merges the faces' labels.

A node's *ring* is its rotation as a list: the halves that leave it, in clockwise order.
"""
