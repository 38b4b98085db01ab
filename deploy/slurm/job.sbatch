#!/usr/bin/env bash
# Runs a built mosaic program as one cluster, with a node for each task of the job.
#
# usage: sbatch --nodes HOSTS --ntasks-per-node CORES job.sbatch BINARY [ARGS...]
#
# Submit it from a folder that all hosts share. MOSAIC_* options are taken from the environment of sbatch.
#SBATCH --job-name=mosaic
set -euo pipefail

if (($# == 0)); then
    echo "usage: sbatch [OPTIONS] job.sbatch BINARY [ARGS...]" >&2
    exit 2
fi

# Only its owner can read a file of mktemp's.
MOSAIC_SECRET_FILE=$(mktemp "$PWD/.mosaic-secret.XXXXXX")
trap 'rm -f "$MOSAIC_SECRET_FILE"' EXIT
od -An -N32 -tx1 /dev/urandom | tr -d ' \n' >"$MOSAIC_SECRET_FILE"

# Task 0 is on the first host. Jobs that share that host get different ports, below those that the kernel hands out.
first_host=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed -n 1p)
MOSAIC_COORDINATOR=$first_host:$((20000 + SLURM_JOB_ID % 10000))

export MOSAIC_SECRET_FILE MOSAIC_COORDINATOR
# These would take precedence over Slurm's ranks.
unset MOSAIC_NODE MOSAIC_NODES
# Or an --export of sbatch would apply to the tasks too.
options=(--export=ALL)
if [[ ${MOSAIC_ON_NODE_LOSS-} == continue ]]; then options+=(--no-kill --kill-on-bad-exit=0); fi
srun "${options[@]}" "$@"
