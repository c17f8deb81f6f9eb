"""A plan into HTML, Excel, JSON and mail."""
