"""Linear and integer programmes, and the blocks that bounds and steering build them from."""
