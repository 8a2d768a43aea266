#!/bin/sh
# Fails if the client fails the suite, a scenario that once caught it, or a short search.
set -e
judge() {
    whisperer-sim "$@" --client "python client.py" --slack 1 --quiet \
        --session Orders --cues logout,venue-logon,order,limit-order --abilities state
}
judge run --junit reports/suite.xml --html reports/suite.html
judge run explored --seed 1 --junit reports/explored.xml
judge explore --seed 2 --cases 12 --out reports/explored
