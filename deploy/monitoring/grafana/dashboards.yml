apiVersion: 1
providers:
  - name: cliquemesh
    type: file
    options:
      path: /etc/grafana/dashboards
