"""Markov chains whose level falls by one at a time. Arrays in, arrays out."""
