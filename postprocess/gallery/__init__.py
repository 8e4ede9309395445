"""Runs the shipped cases and draws the pictures of docs/gallery.md."""
