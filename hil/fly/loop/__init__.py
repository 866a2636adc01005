"""The tick: the world, each vehicle's companion, and the two clocks that drive them."""
