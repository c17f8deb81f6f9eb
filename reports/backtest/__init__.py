"""The back-test as a page, as JSON and as lines for the terminal."""
