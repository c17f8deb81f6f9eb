"""Why a consumer or an item has its figures, for ``remplan explain``."""
