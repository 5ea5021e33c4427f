"""The part of a three-way merge that only planar graphs need.

If both sides' edits can be made, the merge is the graph that making both would give. It takes three
steps. `alignment` makes each side's splits, contractions and mirroring in the other two versions
too, so that what is left are edges that come, go or flip. `placing` puts those between their
neighbours. `faces` then merges the faces' labels.
"""
