"""The files for Slurm, systemd, Docker and Kubernetes, as far as they can be tried without those running."""
import json
import os
import re
import shutil

from cluster.harness import QUEENS, HandStartedTest
from cluster.namespaces import Switch, address_of, with_names
from deploy.harness import libraries_of, on_debian, output_of, owners_of, with_dependencies
from support.command import ROOT

DEPLOY = ROOT / "deploy"
DOCKERFILE = (DEPLOY / "docker/Dockerfile").read_text(encoding="utf-8")
# Runs three tasks as if on two hosts, which gives them no way to meet but by what the script has set.
SRUN = """#!/bin/sh
stat -c %a "$MOSAIC_SECRET_FILE"
[ "$1" = --export=ALL ] && shift || exit
export SLURM_STEP_NUM_TASKS=3 SLURM_STEP_NUM_NODES=2
for task in 1 2; do SLURM_PROCID=$task "$@" & done
SLURM_PROCID=0 "$@" && wait
"""


class LaunchFiles(HandStartedTest):
    def test_the_sbatch_script_starts_a_cluster_and_removes_its_secret(self) -> None:
        switch = Switch(self, 1)
        self.write("tools/srun", SRUN, executable=True)
        self.write("tools/scontrol", "#!/bin/sh\nprintf '%s\\n' 127.0.0.1 second\n", executable=True)
        job = self.spawn(*switch.on_host(0), DEPLOY / "slurm/job.sbatch", self.built(QUEENS), 6,
                         variables={"PATH": f"{self.folder}/tools:{os.environ['PATH']}", "SLURM_JOB_ID": 123456,
                                    "SLURM_JOB_NODELIST": "hosts", "MOSAIC_NODES": 1})
        self.assertEqual(self.finish(job).stdout, "600\n4\n")
        self.assertEqual(list(self.folder.glob(".mosaic-secret*")), [])

    def test_systemd_has_nothing_to_say_against_the_unit(self) -> None:
        unit = shutil.copy(DEPLOY / "systemd/mosaic@.service", self.folder / "mosaic@queens.service")
        self.finish(self.spawn("systemd-analyze", "verify", "--recursive-errors=no", unit))

    @on_debian
    def test_the_image_has_the_libraries_of_a_program(self) -> None:
        installed = re.findall(r"\blib[a-z]+[\w.-]*\d\b", DOCKERFILE.rpartition("\nFROM ")[2])
        self.assertEqual(owners_of(libraries_of(self.built(QUEENS))) - with_dependencies(installed), set())

    def test_the_pods_of_the_manifest_form_a_cluster(self) -> None:
        service, job = json.loads(output_of("yq", "--slurp", ".", DEPLOY / "kubernetes/job.yaml"))
        name, pod = job["metadata"]["name"], job["spec"]["template"]["spec"]
        (container,) = pod["containers"]
        self.assertEqual(service["metadata"]["name"], pod["subdomain"])
        self.assertEqual(service["spec"]["selector"], {"job-name": name})
        self.assertEqual(job["spec"]["parallelism"], job["spec"]["completions"])
        self.assertIn(f"ENTRYPOINT {json.dumps(container['command'])}", DOCKERFILE)
        variables = {entry["name"]: entry["value"] for entry in container["env"]}
        self.assertEqual(variables["MOSAIC_SECRET_FILE"], container["volumeMounts"][0]["mountPath"] + "/secret")
        variables["MOSAIC_SECRET_FILE"] = self.secret_file

        indexes = range(job["spec"]["completions"])
        switch = Switch(self, len(indexes))
        names = self.write("hosts", "".join(f"{address_of(i)} {name}-{i}.{pod['subdomain']}\n" for i in indexes))
        pods = [self.spawn(*switch.on_host(index), *with_names(self, names), self.built(QUEENS), *container["args"],
                           variables=variables | {"JOB_COMPLETION_INDEX": index})
                for index in indexes]
        self.assertEqual([self.finish(process).stdout for process in pods], ["724\n", "", ""])
