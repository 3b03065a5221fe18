"""The laws from which samples are drawn, and the expectations of formulas under them."""
