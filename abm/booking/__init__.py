"""The waiting lists, the diary of operating lists, and the office that fills one from the other."""
