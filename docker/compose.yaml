# The daemon and the page, on one folder. docs/how-to/docker.md explains the variables.
name: leaveby

x-leaveby: &leaveby
  build:
    context: ..
    dockerfile: docker/Dockerfile
  user: ${LEAVEBY_USER:-1000:1000}
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs:
    - /tmp
  cap_drop:
    - ALL
  security_opt:
    - no-new-privileges:true
  logging:
    driver: local

services:
  daemon:
    <<: *leaveby
    command: [run]
    volumes:
      - ${LEAVEBY_FOLDER:?Set it to the full path of the folder with leaveby.toml}:/folder
    secrets:
      - provider_key

  page:
    <<: *leaveby
    command: [serve, --host, 0.0.0.0]
    environment:
      LEAVEBY_TOKEN: ${LEAVEBY_TOKEN:?Set it to a password of 16 or more characters for the page}
    ports:
      - ${LEAVEBY_LISTEN:-127.0.0.1:8000}:8000
    volumes:
      - ${LEAVEBY_FOLDER:?Set it to the full path of the folder with leaveby.toml}:/folder:ro
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8000), 5)"]

secrets:
  provider_key:
    file: ${LEAVEBY_KEY_FILE:-/dev/null}
