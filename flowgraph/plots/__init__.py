"""Plots of runs, of sweeps and of the responses of filters."""
