# docs/containers.md says how to use this.
x-portcullis: &portcullis
  build: .
  image: portcullis
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  # Time for running changes and transactions to finish.
  stop_grace_period: 25s
  extra_hosts: ['host.docker.internal:host-gateway']
  volumes: ['./config:/config:ro']

services:
  console:
    <<: *portcullis
    environment:
      PORTCULLIS_SERVERS: ${PORTCULLIS_SERVERS:?Name your server in .env}
      PORTCULLIS_PUBLIC_URL: ${PORTCULLIS_PUBLIC_URL:-}
      PORTCULLIS_STORE_URL: ${PORTCULLIS_STORE_URL:-}
      PORTCULLIS_IDLE_MINUTES: ${PORTCULLIS_IDLE_MINUTES:-}
    ports: ['127.0.0.1:3000:3000']

  gateway:
    <<: *portcullis
    profiles: [gateway]
    command: gateway --listen 0.0.0.0:3307 --metrics 0.0.0.0:9307 --password-file /config/gateway-password
    # Fixed, so that a new container takes the place of the old one in the console's list.
    hostname: ${GATEWAY_NAME:-gateway}
    environment:
      PORTCULLIS_URL: ${PORTCULLIS_URL:-}
      HEALTH_PORT: 9307
    ports: ['3307:3307', '127.0.0.1:9307:9307']

  watcher:
    <<: *portcullis
    profiles: [watcher]
    command: watch --metrics 0.0.0.0:9308 --password-file /config/watcher-password
    environment:
      PORTCULLIS_URL: ${WATCHER_URL:-}
      PORTCULLIS_WEBHOOK_URL: ${PORTCULLIS_WEBHOOK_URL:-}
      PORTCULLIS_PUBLIC_URL: ${PORTCULLIS_PUBLIC_URL:-}
      PORTCULLIS_STORE_URL: ${PORTCULLIS_STORE_URL:-}
      HEALTH_PORT: 9308
    ports: ['127.0.0.1:9308:9308']
