"""Small Viewer classes that draw a store. They hold no arithmetic."""
