"""Simulations: the published study with its baselines, and calibration on real expression."""
