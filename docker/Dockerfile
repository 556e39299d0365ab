# Build from the repository's root: docker build --file docker/Dockerfile --tag leaveby .
ARG PYTHON_IMAGE=python:3.11.14-slim-bookworm

FROM ${PYTHON_IMAGE} AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY collector collector
COPY jobs jobs
COPY solver solver
COPY storage storage
COPY docker/slim_cbc.py ./
RUN python -m venv /opt/leaveby \
    && /opt/leaveby/bin/pip install --no-cache-dir --constraint constraints.txt ".[mqtt,notify]" \
    && /opt/leaveby/bin/python slim_cbc.py
# The libraries' own tests and headers are never loaded.
WORKDIR /opt/leaveby/lib
RUN find python*/site-packages/numba python*/site-packages/pandas python*/site-packages/pyarrow \
        python*/site-packages/scipy -type d \( -name tests -o -name include \) -prune -exec rm -r {} +

FROM ${PYTHON_IMAGE}
# The install belongs to root, so the jobs can write only to their folder and to /tmp.
COPY --from=build /opt/leaveby /opt/leaveby
RUN install --directory --owner 1000 --group 1000 /folder
ENV PATH="/opt/leaveby/bin:${PATH}" \
    PYTHONUNBUFFERED=1 \
    HOME=/tmp
USER 1000:1000
WORKDIR /folder
VOLUME /folder
EXPOSE 8000
HEALTHCHECK --interval=1m --timeout=30s --start-period=1m CMD ["leaveby", "status", "--alive"]
ENTRYPOINT ["leaveby"]
CMD ["run"]
