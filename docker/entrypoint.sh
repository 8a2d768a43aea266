# Options alone, or `serve`, go on top of the image's defaults. Any other command runs as given.
# With `exec`, SIGTERM reaches the gateway and not this shell.
case "${1:-}" in
    serve) shift ;;
    --help | -h | --version | [!-]*) exec whisperer-sim "$@" ;;
esac
exec whisperer-sim serve --host 0.0.0.0 --store /data/store.db --control-port 9879 \
    --ready-file /tmp/whisperer-sim.json "$@"
