"""The delta method to any order: the cumulants of a smooth function of nearly normal variables.

It gives the cumulant coefficients that Withers and Nadarajah (2012) use, for several variables.
There are two independent algorithms, ``connected_flow`` and ``graded_powers``. Each takes

- ``function``, a series in epsilon whose coefficients are polynomials in the variables, with no
  constant terms, and of which the first is linear;
- ``cgf``, the variables' joint cumulant generating function in the same form, with each variable
  standing for its own t. Its first coefficient is quadratic.

Each gives cumulants 1 to order + 2 of the function, through epsilon**order.
"""
