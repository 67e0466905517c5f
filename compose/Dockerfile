FROM python:3.12-slim-bookworm

COPY pyproject.toml README.md LICENSE /source/
COPY emulator /source/emulator
COPY weakties /source/weakties
COPY cypher /source/cypher
RUN pip install --no-cache-dir /source

# Sweeps save their progress here, so that they resume in a new container.
ENV WEAKTIES_HOME=/files/.weakties
WORKDIR /files
ENTRYPOINT ["weakties"]
CMD ["demo"]
