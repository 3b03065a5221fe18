"""The routes from cumulants to expansions. Equation numbers are Hill and Davis's (1968)."""
