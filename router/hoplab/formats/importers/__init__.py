"""Readers for other people's files. Each makes a `Network`, and `draft` turns that into a lab document."""
