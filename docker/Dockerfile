# From the repository's root: docker build -f docker/Dockerfile -t whisperer-sim .
# The base needs a shell, and Python 3.11 or later with venv.
ARG BASE=python:3.11-slim

FROM ${BASE} AS build
COPY pyproject.toml README.md /source/
COPY whisperer_sim /source/whisperer_sim
COPY scenarios /source/scenarios
RUN python3 -m venv /opt/whisperer-sim \
    && /opt/whisperer-sim/bin/pip install --no-cache-dir /source \
    && /opt/whisperer-sim/bin/pip uninstall --yes pip setuptools

FROM ${BASE}
COPY --from=build /opt/whisperer-sim /opt/whisperer-sim
COPY docker/entrypoint.sh docker/health.py /opt/whisperer-sim/
# Group 0 may write too, for platforms that pick a user of their own.
RUN install -d -o 10001 -g 0 -m 0775 /data
ENV PATH=/opt/whisperer-sim/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 9878
HEALTHCHECK --interval=2s --timeout=5s --start-period=20s CMD ["python3", "-I", "/opt/whisperer-sim/health.py"]
ENTRYPOINT ["/bin/sh", "/opt/whisperer-sim/entrypoint.sh"]
CMD ["--open"]
