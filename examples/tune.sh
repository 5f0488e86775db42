#!/bin/sh
# Tune a surface and save the readings, with nothing but curl and sed.
#
#   sh examples/tune.sh [ORACLE]    (RISCTL_URL and RISCTL_TOKEN pick the service)
set -eu
url=${RISCTL_URL:-http://127.0.0.1:8000}
oracle=${1:-bench}

api() {
    path=$1
    shift
    reply=$(curl --silent --show-error --fail-with-body \
        --header "Authorization: Bearer ${RISCTL_TOKEN:-}" "$@" "$url$path") || {
        echo "$reply" >&2
        exit 1
    }
    printf '%s\n' "$reply"
}

# The value of a key that occurs once in the JSON on standard input.
field() { sed -n "s/.*\"$1\":\"\{0,1\}\([^\",}]*\).*/\1/p"; }

job=$(api /v1/jobs --data "{\"oracle\": \"$oracle\", \"budget\": 500, \"label\": \"tune.sh\"}")
id=$(printf '%s' "$job" | field id)

while :; do
    job=$(api "/v1/jobs/$id?wait=30")
    case $(printf '%s' "$job" | field state) in
    succeeded) break ;;
    queued | running | paused) ;;
    *) printf 'the job did not succeed: %s\n' "$job" >&2 && exit 1 ;;
    esac
done

echo "before: $(printf '%s' "$job" | field baseline_gain_db) dB"
echo "now: $(api "/v1/oracles/$oracle/measure" --request POST | field gain_db) dB"
api "/v1/jobs/$id/export?format=csv" >readings.csv
echo "readings: readings.csv"
