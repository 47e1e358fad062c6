"""From admissions to a hospital. Each module fits one part of it."""
