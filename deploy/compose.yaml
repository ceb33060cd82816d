# Copy environment.example to .env and fill it in; put certificate.pem and key.pem into tls/; then: docker compose up -d
name: lurban

x-lurban: &lurban
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  env_file: .env
  environment:
    DATABASE_URL: postgres://lurban@postgres/lurban
    # Outside the URL, a password may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    REDIS_URL: redis://redis/0
    LURBAN_URL: ${LURBAN_URL:?set it in .env}
    LURBAN_SECRET_KEY: ${LURBAN_SECRET_KEY:?set it in .env}
    # The name under which Prometheus reaches the web container.
    LURBAN_ALLOWED_HOSTS: web,${LURBAN_ALLOWED_HOSTS:-localhost}
  init: true
  restart: unless-stopped
  # A worker finishes its job before it stops. One that is cut off loses nothing.
  stop_grace_period: 60s
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_started

services:
  migrate:
    <<: *lurban
    command: django-admin migrate --no-input
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *lurban
    command: gunicorn --config=python:lurban.portal.operations.gunicorn --bind=0.0.0.0:8000
    healthcheck:
      # The empty ProxyHandler keeps http_proxy out of it.
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/readyz', timeout=10)
      interval: 15s
      timeout: 15s
      start_period: 30s

  quick:
    <<: *lurban
    command: python -m lurban_workers quick

  bulk:
    <<: *lurban
    command: python -m lurban_workers bulk
    deploy:
      replicas: ${BULK_WORKERS:-2}

  beat:
    <<: *lurban
    command: python -m lurban_workers beat

  postgres:
    image: postgres:15
    command: postgres -c max_wal_size=4GB -c shared_buffers=512MB
    environment:
      POSTGRES_USER: lurban
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    shm_size: 256mb
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=lurban]
      interval: 5s
      retries: 20
    restart: unless-stopped

  redis:
    image: redis:7
    # Nothing is saved: the database holds the work.
    command: [redis-server, --save, ""]
    restart: unless-stopped

  proxy:
    image: nginx:1.28
    environment:
      PROXY_LISTEN: "443"
      PROXY_TARGET: web:8000
      PROXY_TLS_FOLDER: /etc/nginx/tls
      NGINX_ENVSUBST_FILTER: ^PROXY_
    ports:
      - "443:443"
    volumes:
      - ./nginx.conf.template:/etc/nginx/templates/default.conf.template:ro
      - ./tls:/etc/nginx/tls:ro
    depends_on:
      web:
        condition: service_healthy
        # nginx looks up the web container's address only when it starts.
        restart: true
    restart: unless-stopped

volumes:
  database:
