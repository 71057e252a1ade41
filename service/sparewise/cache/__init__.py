"""Answers kept for reuse: in this process, and optionally in Redis."""
