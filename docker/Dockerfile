# From the repository's root: docker build -f docker/Dockerfile -t chamberwatch .
FROM python:3.11.14-slim-bookworm AS build
COPY . /source
RUN python -m venv --without-pip /opt/chamberwatch \
 && pip --python /opt/chamberwatch/bin/python install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.11.14-slim-bookworm
# A new volume takes its owner from this folder.
RUN groupadd --gid 10001 chamberwatch \
 && useradd --uid 10001 --gid 10001 --no-create-home --home-dir /var/lib/chamberwatch chamberwatch \
 && install -d -o 10001 -g 10001 -m 0750 /var/lib/chamberwatch
COPY --from=build /opt/chamberwatch /opt/chamberwatch
ENV PATH=/opt/chamberwatch/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    CHAMBERWATCH_CONFIG=/etc/chamberwatch/chamberwatch.yaml
USER 10001:10001
WORKDIR /var/lib/chamberwatch
VOLUME /var/lib/chamberwatch
EXPOSE 8080
# Not /readyz: a daemon that has lost its broker is still at work, paging about it.
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8080/healthz', timeout=8)"]
ENTRYPOINT ["chamberwatch"]
CMD ["run"]
