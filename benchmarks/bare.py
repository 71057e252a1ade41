"""The baseline for throughput: a FastAPI route that validates the body and does nothing."""

from fastapi import FastAPI

from sparewise_schemas import SteadyStateRequest

app = FastAPI()


@app.post("/v1/steady-state")
async def steady_state(request: SteadyStateRequest) -> dict[str, bool]:
    return {"ok": True}
