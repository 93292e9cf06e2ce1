"""Tells, stride by stride, when a runner's movement has changed."""

__version__ = "0.1.0"
