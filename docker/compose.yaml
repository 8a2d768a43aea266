# Tests a client against the gateway. The exit code is the verdict:
#   docker compose -f docker/compose.yaml up --build --exit-code-from gateway
services:
  gateway:
    build: &image
      context: ..
      dockerfile: docker/Dockerfile
    command: run --tag headline --host 0.0.0.0 --open --startup 60
    healthcheck:
      disable: true # `run` has no control port

  # The reference client. Put your own image here: it has to keep trying to connect, as after any drop.
  client:
    build: *image
    command: client
    environment:
      WHISPERER_HOST: gateway
      WHISPERER_PORT: "9878"
    healthcheck:
      disable: true
    depends_on:
      - gateway
