#!/bin/sh
# Record readings of the pattern in place at five angles, with nothing but curl and sed.
#
#   sh examples/record.sh [ORACLE]    (RISCTL_URL and RISCTL_TOKEN pick the service)
set -eu
url=${RISCTL_URL:-http://127.0.0.1:8000}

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

# If this script dies, the bench is free again 60 s after its last request.
job=$(api /v1/recordings --data "{\"oracle\": \"${1:-bench}\", \"timeout_s\": 60}")
id=$(printf '%s' "$job" | sed 's/.*"id":"\([^"]*\)".*/\1/')

for angle in -60 -30 0 30 60; do
    # Turn your turntable here. With its key, a request that is sent again measures only once.
    api "/v1/jobs/$id/measure" --header "Idempotency-Key: angle$angle" \
        --data "{\"tags\": {\"angle_deg\": $angle}}"
done

api "/v1/jobs/$id/finish" --request POST >/dev/null
api "/v1/jobs/$id/export?format=csv" >readings.csv
