"""From any container to chunks of series, and the workers that take them."""
