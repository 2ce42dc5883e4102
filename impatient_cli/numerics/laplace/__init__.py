"""Laplace inversion, tables over ln t, and integrals of positive functions."""
