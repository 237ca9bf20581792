# Scrapes the daemons of ../docker-compose.yml.
global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: cliquemesh
    static_configs:
      - targets: ["ams:7949", "dub:7949", "fra:7949", "lon:7949", "mad:7949", "mil:7949", "par:7949", "sto:7949", "waw:7949"]
