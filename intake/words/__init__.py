"""The plant's own words for columns, types, kinds of work and states."""
