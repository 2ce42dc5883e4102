"""Errors, checks, and numbers that carry their error."""
