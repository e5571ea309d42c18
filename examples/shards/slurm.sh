#!/bin/sh
# A sweep as a Slurm array, and a job that merges it. From this folder:
#
#     sh slurm.sh submit
#
# A task that is requeued goes on from its checkpoint.
#SBATCH --cpus-per-task=8
#SBATCH --time=02:00:00
#SBATCH --requeue
set -eu
shards=8

case "$1" in
submit)
    mkdir -p shards
    array=$(sbatch --parsable --array="1-$shards" slurm.sh shard)
    sbatch --dependency="afterok:${array%%;*}" slurm.sh merge
    ;;
shard)
    i=$SLURM_ARRAY_TASK_ID
    kendall sweep service.toml --vary load=0.5:0.9:0.1 --vary servers=2:16:x2 \
        --workers "$SLURM_CPUS_PER_TASK" --checkpoint "shards/$i.ckpt" \
        --shard "$i/$shards" --output "shards/$i.shard"
    ;;
merge)
    kendall merge shards/*.shard --output sweep.html
    ;;
esac
