"""What differs between two versions: equality, hashes, patches and deltas."""
