#!/usr/bin/env bash
# Runs a comparison as a Slurm job array, and merges its shards into DIR/merged.
#
#     docs/slurm.sh DIR SHARDS [flags of `cargo xtask compare`]
#
# Run it in the checkout, on a file system that the nodes share. Run it again to carry on after a
# time limit or a lost node. CPUS sets the cores of each shard, and sbatch reads its other options
# from variables such as SBATCH_PARTITION and SBATCH_TIMELIMIT.
set -euo pipefail

if [[ ${1-} == --array-task ]]; then
    dir=$2 shards=$3 task=$SLURM_ARRAY_TASK_ID
    exec "$dir/xtask" compare "${@:4}" --shard "$task/$shards" --out "$dir/shard-$task" \
        --jobs "$SLURM_CPUS_PER_TASK"
elif [[ ${1-} == --merge-task ]]; then
    exec "$2/xtask" merge "$2"/shard-*/ --out "$2/merged"
elif [[ ! ${2-} =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 DIR SHARDS [flags of cargo xtask compare]" >&2
    exit 2
fi

shards=$2
mkdir -p -- "$1"
dir=$(realpath -- "$1")

# Every shard must come from one build, whatever is rebuilt while the jobs wait.
cargo build --quiet --release --package xtask
built=${CARGO_TARGET_DIR:-target}/release/xtask
if [[ ! -e $dir/xtask ]]; then
    cp "$built" "$dir/xtask.partial"
    mv "$dir/xtask.partial" "$dir/xtask"
elif ! cmp --silent "$built" "$dir/xtask"; then
    echo "error: $dir was started with another build of the program; use another folder" >&2
    exit 1
fi

logs=${dir//%/%%}
array=$(sbatch --parsable --job-name=compare --array="1-$shards" --cpus-per-task="${CPUS:-1}" \
    --output="$logs/shard-%a.log" "$0" --array-task "$dir" "$shards" "${@:3}")
# After any ending, so that the merge names the shards that did not finish.
merge=$(sbatch --parsable --job-name=merge --dependency="afterany:${array%%;*}" \
    --output="$logs/merge.log" "$0" --merge-task "$dir")
echo "Submitted array $array and merge $merge. The outcome will be in $dir/merge.log."
