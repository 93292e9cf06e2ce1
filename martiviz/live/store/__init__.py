"""How strides are numbered, saved and taken up again."""
