"""Jobs over HTTP."""

from tests.support.cases import plain
from tests.support.processes import until


def sweep_of(rows):
    """About 2 ms a row, with a small answer."""
    return {
        "system": plain(60_000, 0.5, 35_000, spares=31_000),
        "vary": {"repair.repair_rate": {"min": 0.9, "max": 1.1, "steps": rows}},
        "measures": ["availability", "mttf"],
    }


def submit(http, route, request, **headers):
    """The new job's address."""
    response = http.post("/v1/jobs", json={"route": route, "request": request}, headers=headers)
    assert response.status_code == 202, response.text
    return response.headers["location"]


def when(http, address, condition):
    def look():
        response = http.get(address)
        return response.is_success and condition(job := response.json()) and job

    return until(look, seconds=300)


def ended(http, address):
    return when(http, address, lambda job: job["status"] not in ("queued", "running"))


def in_mid_job(http, address):
    job = when(http, address, lambda job: job["progress"] > 0.1)
    assert job["status"] == "running"
