FROM python:3.11-slim AS build
RUN python -m venv /opt/basepoint
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY libs libs
COPY services services
RUN /opt/basepoint/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
# For `backup` and `restore`. They need the server's major version, and Debian carries only one.
ARG POSTGRES_MAJOR=16
RUN apt-get update \
    && apt-get install -y --no-install-recommends postgresql-common \
    && /usr/share/postgresql-common/pgdg/apt.postgresql.org.sh -y \
    && apt-get install -y --no-install-recommends postgresql-client-$POSTGRES_MAJOR \
    && rm -rf /var/lib/apt/lists/*
RUN groupadd --gid 10001 basepoint && useradd --uid 10001 --gid 10001 --create-home basepoint
COPY --from=build /opt/basepoint /opt/basepoint
ENV PATH=/opt/basepoint/bin:/usr/lib/postgresql/$POSTGRES_MAJOR/bin:$PATH PYTHONUNBUFFERED=1
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /home/basepoint
EXPOSE 8000 9464
ENTRYPOINT ["basepoint"]
CMD ["--help"]
