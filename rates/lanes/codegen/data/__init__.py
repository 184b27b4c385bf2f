"""Loops over sparse data: all of its rows, those that a lane has drawn, or a constant matrix."""
