"""Times the public entry points, from C and from Python, beside the obvious alternatives.

With no arguments, each runs at a small size, and at ten and a hundred times that. Some of the groups `function`,
`sum`, `sparse`, `game`, `scores` and `equilibria` may be named. `leverage [SHAPE...]` and `markets [MARKET...]` go
further into the last two. All times are CPU times, except that two threads are timed by the clock.
"""
