# Stock adb, for ../redroid.yaml. Like that file, this one has not been run.
FROM debian:12-slim
RUN apt-get update && apt-get install --yes --no-install-recommends adb && rm -rf /var/lib/apt/lists/*
