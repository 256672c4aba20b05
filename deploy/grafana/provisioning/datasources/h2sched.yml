apiVersion: 1
datasources:
  - name: Prometheus for h2sched
    uid: h2sched-prometheus
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9090
