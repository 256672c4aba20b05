global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - h2sched.rules.yml

scrape_configs:
  - job_name: h2sched
    static_configs:
      - targets: ["127.0.0.1:8470"]
