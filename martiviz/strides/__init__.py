"""What a run is: its conventions, how it is cut from signals, and how strides are scored."""
