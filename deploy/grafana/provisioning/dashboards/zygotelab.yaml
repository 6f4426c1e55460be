apiVersion: 1
providers:
  - name: Zygote Lab
    type: file
    options:
      path: /etc/grafana/dashboards
