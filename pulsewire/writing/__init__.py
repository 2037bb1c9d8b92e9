"""Putting files into a user's folder."""
