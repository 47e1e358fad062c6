"""From exports and lists, as hospitals have them, to records that leave nothing to guess."""
