apiVersion: 1
providers:
  - name: h2sched
    type: file
    options:
      path: /var/lib/grafana/dashboards/h2sched
