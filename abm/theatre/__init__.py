"""The theatre as a day unfolds: one pool of hours, or sessions in rooms."""
