"""Radial feeders: the distribution of customers with power, by generating functions."""
