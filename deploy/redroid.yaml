# Adds two redroid containers, which run real Android, to compose.yaml's lab as the attached fleet "redroid".
#
# NOT RUN: this example has never been started. Only its syntax was checked, with `docker-compose config`.
#
# The host's kernel needs Binder, as redroid's documentation explains, and the containers are privileged.
#
#   sudo modprobe binder_linux devices=binder,hwbinder,vndbinder
#   ./prepare.sh
#   docker compose -f compose.yaml -f redroid.yaml up -d
#   export LAB_URL=http://127.0.0.1:7420 $(grep LAB_TOKEN .env)
#   lab install app.apk --fleet redroid
#   lab load com.example.app --fleet redroid --mode cold --count 20 --out report.html
#
# redroid's adbd asks for no key, so its ports are published on the host's loopback only.
x-redroid: &redroid
  privileged: true
  restart: unless-stopped
  logging: {driver: local}
  # Software rendering needs no GPU, and memfd stands in for ashmem, which Linux 5.18 dropped.
  command: [androidboot.redroid_gpu_mode=guest, androidboot.use_memfd=true]

services:
  android12:
    <<: *redroid
    image: redroid/redroid:12.0.0_64only-latest
    ports: ["127.0.0.1:5612:5555"]
    volumes: ["android12:/data"]

  android14:
    <<: *redroid
    image: redroid/redroid:14.0.0_64only-latest
    ports: ["127.0.0.1:5614:5555"]
    volumes: ["android14:/data"]

  # A stock adb server, on a port of its own so that it leaves the host's alone. It connects again after a container restarts.
  adb:
    build:
      context: ./redroid
    network_mode: host
    restart: unless-stopped
    init: true
    logging: {driver: local}
    depends_on: [android12, android14]
    environment:
      ANDROID_ADB_SERVER_PORT: "5038"
      ADB_EMU: "0"
      ADB_MDNS: "0"
    command:
      - sh
      - -c
      - |
        while :; do
          adb connect 127.0.0.1:5612 >/dev/null
          adb connect 127.0.0.1:5614 >/dev/null
          sleep 5
        done
    healthcheck:
      test: [CMD-SHELL, 'for port in 5612 5614; do adb -s 127.0.0.1:$$port shell getprop sys.boot_completed | grep -q 1 || exit 1; done']
      interval: 5s
      retries: 60

  # Asks the lab to attach the two, and ends.
  attach:
    image: ${LAB_IMAGE:?run ./prepare.sh first}
    command: [attach, "127.0.0.1:5612", "127.0.0.1:5614", --name, redroid, --server, "tcp:127.0.0.1:5038"]
    network_mode: host
    restart: on-failure:10
    depends_on:
      lab: {condition: service_started}
      adb: {condition: service_healthy}
    environment:
      LAB_URL: http://127.0.0.1:${LAB_PORT:-7420}
      LAB_TOKEN: ${LAB_TOKEN:?run ./prepare.sh first}

volumes:
  android12:
  android14:
