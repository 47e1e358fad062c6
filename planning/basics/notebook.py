"""How an object shows itself in Jupyter."""

from html import escape
from typing import Any


def shown_as(owner: object, table: Any) -> str:
    """Return the owner's repr over a table, which is a DataFrame or what makes one. pandas escapes the cells."""
    import pandas as pd  # slow to import, and a notebook has done so

    rows = pd.DataFrame(table).to_html(index=False, max_rows=60, na_rep="", float_format="{:,.2f}".format, border=0)
    return f"<p><b>{escape(repr(owner).strip('<>'))}</b></p>{rows}"
