FROM python:3.12-slim-bookworm

COPY pyproject.toml README.md LICENSE /source/
COPY emulator /source/emulator
COPY weakties /source/weakties
COPY cypher /source/cypher
RUN pip install --no-cache-dir /source

# Both are on the mounted folder, so a new container resumes a study and compiles nothing again.
ENV WEAKTIES_HOME=/files/.weakties
ENV WEAKTIES_CACHE=/files/.weakties/cache
WORKDIR /files
ENTRYPOINT ["weakties"]
CMD ["demo"]
