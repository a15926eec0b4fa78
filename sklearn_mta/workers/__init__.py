"""From a collection to chunks and windows, and the workers that take them."""
