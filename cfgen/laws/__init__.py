"""Laws: one record for each in ``named``, the public BaseLaw, and exact laws in mpmath."""
