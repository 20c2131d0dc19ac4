"""Prices: the lecture on equilibrium.

Read in this order:

firm          the prices that Aiyagari's firm pays
economies     Aiyagari's and Huggett's
market        what the two have in common: supply and demand for assets at each rate
price_search  the search for the rate at which they meet
"""
