"""Sampled signals before any stride is known: clocks, holes, filters and resampling."""
