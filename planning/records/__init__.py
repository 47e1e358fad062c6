"""What reading hands on to fitting and to the model."""
