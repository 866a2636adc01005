"""What happens to one vehicle in each millisecond: its rate loop, its battery and its motion.

It is written on CasADi's symbols, which turn it into C. That is compiled once, into the cache.
Only `rows` and `compiled` are imported in a flight, so a flight does not wait for CasADi.

The world is x east, y north, z up, and a body is forward, left, up.
"""
