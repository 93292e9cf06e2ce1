"""Checks of signal quality."""
