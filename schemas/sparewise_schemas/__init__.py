"""The requests and responses of the Sparewise API. This package needs only Pydantic."""
