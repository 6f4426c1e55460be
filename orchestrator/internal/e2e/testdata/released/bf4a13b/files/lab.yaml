version: 1
fleets:
  - name: phones
    count: 2
    labels: {tier: low}
    properties: {ro.product.model: Pixel 3a}
    apps:
      - {file: AndroidManifest.xml, package: com.example.notes, placeholders: {host: example.com}, profile: profile.yaml}
    pool: 2
    timeouts: {pause: 1s}
    boot_deadline: 4m
    adb_replies:
      - {match: dumpsys battery, stdout: "level: 80\n", delay: 5ms}
  - name: tablets
    count: 0
    limits: {cpus: 0.5, memory: 128MiB}
