"""Reservations: `head` is a demand's first router, and `signalling` what every router on its paths does."""
