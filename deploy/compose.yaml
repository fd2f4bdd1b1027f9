# A server, PostgreSQL and two workers, on http://127.0.0.1:8080.
#
#   export ROACERT_TOKEN=$(openssl rand -hex 24) POSTGRES_PASSWORD=$(openssl rand -hex 24)   # keep both
#   docker compose -f deploy/compose.yaml up --build --scale worker=4
name: roacert

x-roacert: &roacert
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  depends_on:
    database:
      condition: service_healthy
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 40s

x-database: &database
  ROACERT_DATABASE_URL: postgresql://roacert:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@database/roacert

services:
  database:
    image: postgres:15
    environment:
      POSTGRES_USER: roacert
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=roacert]
      interval: 2s
      retries: 30
    restart: unless-stopped
    volumes: ["jobs:/var/lib/postgresql/data"]

  server:
    <<: *roacert
    command: [--listen, "0.0.0.0:8080", --data, /data, --workers, "0"]
    environment:
      <<: *database
      ROACERT_TOKEN: ${ROACERT_TOKEN:?set ROACERT_TOKEN}
    ports: ["127.0.0.1:8080:8080"]

  worker:
    <<: *roacert
    command: [worker, --workers, "1"]
    environment: *database
    deploy:
      replicas: 2

volumes:
  jobs:
