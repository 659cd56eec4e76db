#!/usr/bin/env bash
# Runs a comparison as a Slurm job array, and merges its shards into DIR/merged.
#
#     docs/slurm.sh DIR SHARDS [flags of `cargo xtask compare`]
#
# Run it in the checkout, on a file system that the nodes share. Run it again to carry on after a
# time limit or a lost node, or with a larger plan to extend the study. CPUS sets the cores of each
# shard, and PROGRAM names a comparison of your own to run in place of xtask. sbatch reads its
# other options from variables such as SBATCH_PARTITION and SBATCH_TIMELIMIT.
set -euo pipefail

fail() {
    echo "error: $*" >&2
    exit 1
}

if [[ ${1-} == --array-task ]]; then
    dir=$2 shards=$3 task=$SLURM_ARRAY_TASK_ID
    exec "$dir/xtask" compare "${@:4}" --shard "$task/$shards" --out "$dir/shard-$task" \
        --jobs "$SLURM_CPUS_PER_TASK"
elif [[ ${1-} == --merge-task ]]; then
    exec "$2/xtask" merge "$2"/shard-*/ --out "$2/merged" "${@:3}"
elif [[ ! ${2-} =~ ^[1-9][0-9]{0,8}$ ]]; then
    echo "usage: $0 DIR SHARDS [flags of cargo xtask compare]" >&2
    exit 2
fi

dir=$1 shards=$2 flags=("${@:3}") cpus=${CPUS:-1}
[[ $dir == /* ]] || dir=$PWD/$dir

# An array's indices must be below MaxArraySize, which is 1001 unless the cluster says otherwise.
config=$(scontrol show config 2>/dev/null) || true
size=$(awk '$1 == "MaxArraySize" { print $3 }' <<<"$config")
most=$((${size:-1001} - 1))
((shards <= most)) || fail "Slurm's MaxArraySize allows at most $most shards here, not $shards"
# One of the SchedulerParameters may limit their number as well.
if [[ $config =~ max_array_tasks=([0-9]+) ]]; then
    most=$((10#${BASH_REMATCH[1]}))
    ((shards <= most)) || fail "Slurm's max_array_tasks allows at most $most shards here, not $shards"
fi

# Every shard must come from one build, whatever is rebuilt later.
if [[ -e $dir/xtask ]]; then
    program=$dir/xtask
    echo "Carrying on with $program. For code that has changed since, use another folder."
elif [[ -n ${PROGRAM-} ]]; then
    program=$(realpath -- "$PROGRAM")
else
    cargo build --quiet --release --package xtask
    program=${CARGO_TARGET_DIR:-target}/release/xtask
fi
[[ $("$program" compare --help) == *--dry-run* ]] ||
    fail "$program cannot check a plan; use the slurm.sh of the release that it comes from"

# Any shard may be the only one that has begun, and the merged folder knows every trial of a
# finished study.
check() { "$program" compare ${flags[@]+"${flags[@]}"} --dry-run --jobs "$cpus" "$@"; }
check --shard "1/$shards" --out "$dir/shard-1" >/dev/null
for folder in "$dir"/shard-*/; do
    [[ $folder =~ /shard-([0-9]+)/$ && $folder != */shard-1/ ]] || continue
    number=${BASH_REMATCH[1]}
    ((number <= shards)) || fail "$dir has a shard $number, so it needs more than $shards shards"
    check --shard "$number/$shards" --out "$folder" >/dev/null
done
account=$(check --out "$dir/merged")
echo "$account"
[[ $account == *"Plan ID: "* ]] || exit 0 # It was only asked for help.
merge_flags=(--plan-id "${account##*Plan ID: }")
for flag in "${@:3}"; do
    if [[ $flag == --strict ]]; then merge_flags+=(--strict); fi
done

if [[ ! -e $dir/xtask ]]; then
    mkdir -p -- "$dir"
    cp -- "$program" "$dir/xtask.partial"
    mv -- "$dir/xtask.partial" "$dir/xtask"
fi

logs=${dir//%/%%}
array=$(sbatch --parsable --job-name=compare --array="1-$shards" --cpus-per-task="$cpus" \
    --open-mode=append --output="$logs/shard-%a.log" "$0" --array-task "$dir" "$shards" "${@:3}")
# After any ending, so that the merge names the shards that did not finish.
merge=$(sbatch --parsable --job-name=merge --dependency="afterany:${array%%;*}" \
    --open-mode=append --output="$logs/merge.log" "$0" --merge-task "$dir" "${merge_flags[@]}")
echo "Submitted array $array and merge $merge. The outcome will be at the end of $dir/merge.log."
