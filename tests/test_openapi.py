"""The API's description: current, complete, and true."""

import json
import re
import subprocess
import sys

import pytest

from sparewise.api.app import ENDPOINTS
from sparewise.api.openapi import document
from tests.support.processes import ROOT, Server

DOCUMENT = json.loads((ROOT / "schemas/openapi.json").read_text())
EXAMPLES = [
    (path, kind, body["example"])
    for path, methods in DOCUMENT["paths"].items()
    for kind, body in methods.get("post", {}).get("requestBody", {"content": {}})["content"].items()
    if "example" in body
]


def test_the_file_is_not_stale(http):
    assert json.loads(json.dumps(document())) == DOCUMENT, "run `make openapi`"
    assert http.get("/openapi.json").json()["components"] == DOCUMENT["components"]


def test_every_route_and_field_is_described():
    described = {path: {m.upper() for m in methods} for path, methods in DOCUMENT["paths"].items()}
    assert described == {path: set(methods) for path, methods in ENDPOINTS.items() if path != "/"}
    assert not [
        f"{model}.{name}"
        for model, schema in DOCUMENT["components"]["schemas"].items()
        for name, field in schema["properties"].items()
        if not field.get("description")
    ]


@pytest.mark.parametrize(("path", "kind", "example"), EXAMPLES, ids=[e[0] + e[1] for e in EXAMPLES])
def test_the_examples_work(http, path, kind, example):
    body = {"json": example} if kind == "application/json" else {"content": example}
    assert http.post(path, **body).status_code in (200, 202)


def test_the_docs_page_needs_no_internet(http):
    page = http.get("/docs").text
    links = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(links) >= 2
    assert "://" not in page
    assert all(http.get(link).status_code == 200 for link in links)


def test_schemathesis_finds_no_server_error_and_no_response_outside_the_schema(tmp_path):
    checks = "not_a_server_error status_code_conformance content_type_conformance"
    checks += " response_schema_conformance response_headers_conformance"
    with Server(deadline_seconds=1, max_states=2000) as server:
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
        command += ["--checks", checks.replace(" ", ","), "--phases", "examples,fuzzing"]
        command += ["--seed", "1", "--max-examples", "25", "--suppress-health-check", "all"]
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
        assert ended.returncode == 0, ended.stdout[-6000:] + ended.stderr
        assert server.log.count('"status": 200') > 50
        assert "Traceback" not in server.log
