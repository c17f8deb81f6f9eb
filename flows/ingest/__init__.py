"""Users' files on their way to a plan or into the store."""
