"""Reading a user's arguments, and what to say about mistaken ones. There is no economics here.

parameters  rates, the borrowing limit and the grid
chains      the forms in which an income chain may come
labels      matching pandas objects by label
"""
