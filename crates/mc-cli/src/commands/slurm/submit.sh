#!/bin/sh
# Submits the shards as job arrays, and the merge that waits for them. Arguments go to sbatch:
#   sh submit.sh --partition=short --time=2:00:00
# --array, --dependency and --cpus-per-task apply to the shards alone.
# Submitting again resumes unfinished shards.
set -eu
cd "$(dirname "$0")"
mkdir -p logs

# With --quiet, sbatch would not print the job id. It accepts any unique start of a long option.
for argument; do
    shift
    case $argument in
    -Q | --qui | --quie | --quiet) ;;
    *) set -- "$@" "$argument" ;;
    esac
done

arrays=
for script in @ARRAYS@; do
    id=$(sbatch "$@" --parsable --chdir="$PWD" "$script")
    id=${id%%;*}
    case $id in
    '' | *[!0-9]*)
        echo "sbatch gave no job id for $script, so the merge is not submitted" >&2
        exit 1
        ;;
    esac
    arrays=$arrays:$id
done

# There is one merge, on one processor, and it waits for the arrays.
unset SBATCH_ARRAY_INX
is_value=false
for argument; do
    shift
    if $is_value; then
        is_value=false
        continue
    fi
    case $argument in
    -[acd]?* | --ar*=* | --dep*=* | --cpus-per-t*=*) ;;
    -[acd] | --ar* | --dep* | --cpus-per-t*) is_value=true ;;
    *) set -- "$@" "$argument" ;;
    esac
done
merge=$(sbatch "$@" --parsable --chdir="$PWD" --dependency="afterok$arrays" --kill-on-invalid-dep=yes merge.sbatch)
echo "array job ${arrays#:}, merge job ${merge%%;*}; the results will be in $PWD/merged"
