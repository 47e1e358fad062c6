"""A patient's record, the course of a stay, and what all stays together will ask of the wards."""
