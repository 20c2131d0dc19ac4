"""Prices: the lecture on equilibrium.

Read in this order:

economies     Aiyagari's firm and Huggett's bonds
market        what the two have in common: supply and demand for assets at each rate
price_search  the search for the rate at which they meet
"""
