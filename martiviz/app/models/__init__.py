"""What one browser tab or notebook knows: the run, the settings and what follows from them."""
