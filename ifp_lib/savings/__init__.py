"""One household: the lectures on optimal savings and on borrowing limits.

Read in this order:

model       the problem's parameters, its grid and its cash on hand
income      income as a Markov chain
operators   the Bellman operator T and the Coleman operator K
egm         one step of the endogenous grid method
solvers     iterating any of the three
solution    the answer, and its Euler errors
simulation  one household's life

``fast_egm`` holds no economics, and only makes the same answer come sooner.
"""
