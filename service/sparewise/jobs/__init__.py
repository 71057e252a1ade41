"""Durable jobs on DBOS: what is stored, how it is asked for, and who runs it."""
