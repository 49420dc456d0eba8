#!/bin/bash
# A sweep on a Ray cluster inside one Slurm allocation. This example has not been run on Slurm.
#
#   sbatch jobs/slurm.sbatch --job jobs/thesis.toml
#
# Every node needs the same installation on its PATH. The token is inherited through srun.
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=02:00:00
set -euo pipefail

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=
RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN
head=$(hostname)

# Without this file in its home, the head asks the cloud metadata addresses where it runs.
home=$(mktemp -d)
echo '{}' >"$home/ray_bootstrap_config.yaml"

# This script runs on the first node, which keeps one core for the driver.
PYTHONUSERBASE=$(python3 -m site --user-base) HOME=$home \
  ray start --head --port=6379 --include-dashboard=false --num-cpus=$((SLURM_CPUS_ON_NODE - 1))
if ((SLURM_NNODES > 1)); then
  srun --nodes=$((SLURM_NNODES - 1)) --ntasks=$((SLURM_NNODES - 1)) --exclude="$SLURMD_NODENAME" \
    ray start --address="$head:6379" --block &
fi

# Workers get work as they join. If the allocation runs out, the same submission resumes.
runner sweep --address auto "$@"
