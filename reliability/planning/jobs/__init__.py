"""Which jobs there are: generated, optional and asked for, merged into a problem."""
