"""The live dashboard. A Session holds the state, the views turn it into HTML, and page.py shows that in Solara."""
