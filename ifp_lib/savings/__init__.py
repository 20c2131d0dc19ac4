"""One household: the lectures on optimal savings, borrowing limits and spending.

Read in this order:

model       the problem's parameters, its grid and its cash on hand
income      income as a Markov chain
operators   the Bellman operator T and the Coleman operator K
egm         one step of the endogenous grid method
solvers     iterating any of the three
solution    the answer, its MPC and its Euler errors
value       the lifetime utility of following it
simulation  one household's life
conditions  when there is a solution
rich        what the very rich consume, and how their wealth grows

The rest holds no economics. ``fast_egm`` makes the same answer come sooner, ``wide`` extends
it to the very rich, and the folder ``inputs`` checks what users pass.
"""
