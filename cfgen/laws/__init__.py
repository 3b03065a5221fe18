"""Laws: one record for each in ``catalogue``, the public BaseLaw, and exact laws in mpmath."""
