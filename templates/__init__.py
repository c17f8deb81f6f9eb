"""Page templates, styles, scripts, and English and Russian texts."""
