"""Measures how far the lab itself can be trusted."""
