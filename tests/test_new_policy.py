"""The architecture page's throwaway policy, added to a copy of the code as that page says."""

import json
import shutil
import subprocess
import sys

from tests.support.cases import close
from tests.support.pages import blocks
from tests.support.processes import ROOT, environment

SCRIPT = """
import json, sparewise
from sparewise.api.openapi import document

system = {
    "fleet": {"operating": 1, "spares": 1, "failure_rate": 1, "spare_failure_rate": 1},
    "repair": {"policy": "overtime", "repairers": 2, "repair_rate": 2, "extra": 1, "threshold": 2},
}
given, cost = {"system": system}, {"repair.extra": -1}
table = b"id,fleet.operating,fleet.mtbf,repair.policy,repair.repairers,repair.mttr,repair.extra,"
table += b"repair.threshold\\nfan,1,3,overtime,2,1,1,1"
answers = {
    "steady": sparewise.steady_state(given),
    "mttf": sparewise.mttf(given),
    "transient": sparewise.transient(given | {"times": [100]}),
    "sweep": sparewise.sweep(given | {"vary": {"repair.extra": [1, 3]}}),
    "best": sparewise.optimize(
        given | {"cost": cost, "search": {"repair.extra": {"min": 1, "max": 5}}}
    ),
    "slopes": sparewise.sensitivity(given),
    "batch": sparewise.batch({"table": table}),
    "simulated": sparewise.simulate(given),
}
found = {name: answer.model_dump(mode="json") for name, answer in answers.items()}
print(json.dumps(found | {"schemas": list(document(False)["components"]["schemas"])}))
"""


def test_a_policy_takes_one_schema_and_one_model_file(tmp_path):
    # The copy keeps the files' times, and with them the compiled kernels.
    shutil.copytree(ROOT / "service/sparewise", tmp_path / "sparewise")
    shutil.copytree(ROOT / "schemas/sparewise_schemas", tmp_path / "sparewise_schemas")
    schema, model = (each.text for each in blocks("docs/architecture.md") if each.language == "py")
    policies = tmp_path / "sparewise_schemas/policies.py"
    added = f"{schema}\n\nAnyPolicy = Overtime | "
    policies.write_text(policies.read_text().replace("AnyPolicy = ", added))
    (tmp_path / "sparewise/model/policies/overtime.py").write_text(model)

    output = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment()
    )
    answers = json.loads(output)

    # By hand, the states (0, usual), (1, usual), (2, all) and (1, all) have weights 12 : 8 : 3 : 4.
    availability = 24 / 27
    assert answers["steady"]["measures"]["availability"] == close(availability)
    assert answers["steady"]["measures"]["phases"]["all"] == close(7 / 27)
    assert answers["mttf"]["mttf"] == close(2.5)
    assert answers["transient"]["availability"] == [close(availability)]
    valid, invalid = answers["sweep"]["rows"]
    assert valid["availability"] == close(availability)
    assert "at most as many as repairers" in json.dumps(invalid)
    assert answers["best"]["best"]["parameters"] == {"repair.extra": 2}
    assert "repair.threshold" in json.dumps(answers["slopes"])
    assert answers["batch"]["results"][0]["measures"]["availability"] == close(3 / 4)
    simulated = answers["simulated"]["measures"]["availability"]
    assert simulated["low"] <= availability <= simulated["high"]
    assert "Overtime" in answers["schemas"]
