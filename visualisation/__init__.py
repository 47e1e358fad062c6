"""The Solara dashboard, charts and HTML reports."""
