"""Standard output on a terminal or in a log whose code page lacks some of our signs, as cp866 does."""

import codecs
import io
import sys
import unicodedata

_ERRORS = "remplan-plain"
_PLAIN = {
    **dict.fromkeys("—–−‑‒─━", "-"),
    **dict.fromkeys("«»“”„", '"'),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("·•", "*"),
    **{"€": "EUR", "₸": "KZT", "×": "x", "≥": ">=", "≤": "<=", "≈": "~", "±": "+/-", "→": "->", "←": "<-"},
    **{"ω": "w", "β": "beta", "κ": "k", "τ": "tau", "φ": "phi", "Σ": "Sum", "Δ": "d", "∞": "inf"},
    **{"²": "^2", "³": "^3", "№": "No."},
}


def prepare_streams() -> None:
    """From here on, a sign that the stream cannot hold prints as its plain spelling."""
    codecs.register_error(_ERRORS, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ERRORS)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    encoding = sys.stdout.encoding or "ascii"
    cyrillic = bool("р".encode(encoding, "ignore")) and bool("р".encode(sys.stderr.encoding, "ignore"))
    plain = _PLAIN | {"₽": "руб." if cyrillic else "RUB"}
    signs = error.object[error.start : error.end]
    return "".join(plain.get(sign) or _without_marks(sign) for sign in signs), error.end


def _without_marks(sign: str) -> str:
    return unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode() or "?"
