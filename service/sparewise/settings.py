"""Settings, read from `SPAREWISE_*` environment variables."""

from pydantic import NonNegativeInt, PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    """Everything an operator can change."""

    model_config = SettingsConfigDict(
        env_prefix="SPAREWISE_", env_ignore_empty=True, frozen=True, use_attribute_docstrings=True
    )

    max_states: PositiveInt = 5_000_000
    """States in one chain: (machines + 1) times the policy's phases."""
    max_body_bytes: PositiveInt = 10 * 2**20
    """Size of a request body, and of a batch table after unzipping."""
    max_log_bytes: PositiveInt = 100 * 2**20
    """Size of a maintenance log, also after unzipping."""
    max_time_points: PositiveInt = 10_000
    """Times in one transient request."""
    max_batch_items: PositiveInt = 100_000
    """Systems in one batch."""
    max_sweep_rows: PositiveInt = 1_000_000
    """Rows in one sweep."""
    max_search_designs: PositiveInt = 20_000_000
    """Combinations of listed and whole-number values in one search."""
    deadline_seconds: PositiveFloat = 30.0
    """Work in one synchronous request."""
    cache_bytes: NonNegativeInt = 128 * 2**20
    """Size of each process's result cache; 0 turns it off."""
