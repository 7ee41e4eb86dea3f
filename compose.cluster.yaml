# Two nodes, PostgreSQL and nginx:  docker compose -f compose.cluster.yaml up
name: tapline-cluster

x-node: &node
  build: .
  volumes:
    - shared:/config
  env_file:
    - path: .env
      required: false
  environment:
    HOST: 0.0.0.0
    PORT: 3000
    STORAGE_PATH: /config
    DATABASE_URL: postgres://tapline@postgres/tapline
    PGPASSWORD: ${POSTGRES_PASSWORD:-tapline}
    TRUST_PROXY_CLIENT_IP: ${TRUST_PROXY_CLIENT_IP:-true}
  depends_on:
    postgres:
      condition: service_healthy
  extra_hosts:
    - host.docker.internal:host-gateway
  restart: unless-stopped

services:
  node-1: *node
  node-2: *node

  proxy:
    image: docker.io/library/nginx:stable-alpine
    ports:
      - "${PUBLISH_ON:-3001}:80"
    volumes:
      - ./examples/nginx.conf:/etc/nginx/conf.d/default.conf:ro
    # nginx looks the nodes up once, so it restarts when Compose replaces one.
    depends_on:
      node-1:
        condition: service_started
        restart: true
      node-2:
        condition: service_started
        restart: true
    restart: unless-stopped

  # It publishes no port, so only the containers above can reach it.
  postgres:
    image: docker.io/library/postgres:18
    environment:
      POSTGRES_USER: tapline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-tapline}
    volumes:
      - database:/var/lib/postgresql
    shm_size: 256mb
    healthcheck:
      # Over TCP, because the server that first sets the database up listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=tapline]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  shared:
  database:
