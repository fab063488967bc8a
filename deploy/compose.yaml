# Put aftertag.toml and the register in deploy/config, with state = "/var/lib/aftertag". Then:
#   docker compose -f deploy/compose.yaml up --build --detach
name: aftertag
services:
  aftertag:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    restart: unless-stopped
    init: true
    stop_grace_period: 20s
    environment:
      - AFTERTAG_SMTP_PASSWORD
      - AFTERTAG_FDSN_PASSWORD
    volumes:
      # The folder, not its files: an editor that replaces a file would break a file mount.
      - ./config:/etc/aftertag:ro
      - state:/var/lib/aftertag
      - cache:/var/cache/aftertag
      # For backup.folder = "/mnt/copies". Set AFTERTAG_COPIES to a share that user 10001 can write.
      - ${AFTERTAG_COPIES:-./copies}:/mnt/copies
    # Needs health.host = "0.0.0.0". The port is published on the host's loopback alone.
    ports:
      - "127.0.0.1:9464:9464"
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    logging:
      driver: local
  # Started by --profile desk. Needs desk.host = "0.0.0.0", and desk.proxy or the TLS files.
  desk:
    profiles: [desk]
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [serve, /etc/aftertag/aftertag.toml]
    restart: unless-stopped
    init: true
    stop_grace_period: 20s
    cpu_shares: 512
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8470), 5)"]
    volumes:
      - ./config:/etc/aftertag:ro
      - state:/var/lib/aftertag
      - cache:/var/cache/aftertag
    # For a proxy on the host. With the desk's own TLS, publish "443:8470" instead.
    ports:
      - "127.0.0.1:8470:8470"
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    logging:
      driver: local
volumes:
  state:
  cache:
