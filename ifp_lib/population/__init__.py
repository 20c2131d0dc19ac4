"""Many households: the lecture on accuracy.

Read in this order:

step          one period in the life of a population
stationary    the distribution that such a step leaves unchanged
distribution  its statistics
long_run      policy and distribution on one grid, wide enough for everyone
steady        the same on finer and finer grids, until the error is small

``fast_population`` and ``direct`` hold no economics, and only make the same answer come sooner.
"""
