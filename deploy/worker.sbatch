#!/bin/bash
# Workers as a Slurm array. Each takes jobs from the shared queue, and ends when that is empty. Queue the
# sweep first, then:
#
#   export ROACERT_DATABASE_URL=postgresql://USER@HOST/roacert     (the password goes in ~/.pgpass)
#   sbatch deploy/worker.sbatch
#
#SBATCH --job-name=roacert
#SBATCH --array=1-8
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=4G
#SBATCH --time=02:00:00
#SBATCH --output=roacert-%A-%a.log
# A minute before the time limit, the worker is told to finish or give back its jobs.
#SBATCH --signal=B:TERM@60
set -eu

: "${ROACERT_DATABASE_URL:?export it before sbatch}"
# A job's own limit lies under Slurm's, so that a large program fails alone.
exec roacert-server worker --drain --workers "${SLURM_CPUS_PER_TASK:-1}" \
  --memory-limit "$((${SLURM_MEM_PER_CPU:-4096} * 7 / 8))"
