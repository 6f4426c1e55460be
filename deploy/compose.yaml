# The lab, Prometheus and Grafana on one host. Run ./prepare.sh once, then `docker compose up -d`.
#
# All three share the host's network and listen on its loopback only, so adb reaches the
# lab's server, and Prometheus needs no token. The logging driver "local" rotates their logs.
services:
  lab:
    image: ${LAB_IMAGE:?run ./prepare.sh first}
    network_mode: host
    restart: unless-stopped
    logging: {driver: local}
    environment:
      LAB_RUNTIME: docker
      LAB_TOKEN: ${LAB_TOKEN:?run ./prepare.sh first}
      LAB_LISTEN: 127.0.0.1:${LAB_PORT:-7420}
      LAB_ADB_LISTEN: 127.0.0.1:${LAB_ADB_PORT:-7437}
      LAB_HOME: ${LAB_STATE:-/var/lib/zygotelab-compose}/home
      XDG_CACHE_HOME: ${LAB_STATE:-/var/lib/zygotelab-compose}/cache
    volumes:
      - /var/run/docker.sock:/var/run/docker.sock
      # With the same path inside and out, devices can mount the link's socket and need no network.
      - ${LAB_STATE:-/var/lib/zygotelab-compose}:${LAB_STATE:-/var/lib/zygotelab-compose}

  # Asks the lab for a fleet, and ends.
  fleet:
    image: ${LAB_IMAGE}
    command: [up, -n, "${LAB_DEVICES:-8}"]
    network_mode: host
    restart: on-failure:10
    depends_on: [lab]
    environment:
      LAB_URL: http://127.0.0.1:${LAB_PORT:-7420}
      LAB_TOKEN: ${LAB_TOKEN}

  prometheus:
    image: prom/prometheus:v3.5.3
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=127.0.0.1:9090
      - --enable-feature=exemplar-storage,created-timestamp-zero-ingestion
    network_mode: host
    restart: unless-stopped
    logging: {driver: local}
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:11.6.0
    network_mode: host
    restart: unless-stopped
    logging: {driver: local}
    depends_on: [prometheus]
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run ./prepare.sh first}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/lab.json
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  prometheus:
  grafana:
