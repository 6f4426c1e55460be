global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [rules.yml]

scrape_configs:
  - job_name: zygotelab
    # The rules and the dashboard read classic histograms, which Prometheus otherwise drops when native ones are on.
    # Prometheus 2 does not know this key: remove the line there, and leave native histograms off.
    always_scrape_classic_histograms: true
    static_configs:
      - targets: ["127.0.0.1:7420"]
