"""The live dashboard. The views turn a DashboardState into HTML, and page.py shows that in Solara."""
