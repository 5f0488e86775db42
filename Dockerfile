FROM python:3.12-slim

COPY pyproject.toml README.md /source/
COPY risctl /source/risctl
COPY drivers /source/drivers
COPY simulators /source/simulators
RUN pip install --no-cache-dir "/source[notebook,zmq]" && rm -r /source

# dialout is the group that owns serial ports on Debian and Ubuntu hosts.
RUN useradd --uid 1000 --create-home --groups dialout risctl && install -d -o risctl /data
USER risctl
WORKDIR /data
VOLUME /data
EXPOSE 8000

HEALTHCHECK --start-period=30s CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=5); c.request('GET', '/health'); raise SystemExit(c.getresponse().status != 200)"]

# The service refuses this address unless RISCTL_TOKEN or RISCTL_TOKEN_FILE is set.
ENTRYPOINT ["risctl", "serve", "--host", "0.0.0.0", "--data-dir", "/data"]
