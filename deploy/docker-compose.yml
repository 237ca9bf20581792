# Nine daemons, one for each row of sites.csv. `make compose-up` builds their image,
# issues their secrets and starts them; docs/operate/deployment.md has the rest.
version: "3.9" # for docker-compose 1.29

x-node: &node
  image: ${CLIQUEMESH_IMAGE:-localhost/cliquemesh}
  command:
    - --size=3
    - --score=geo:latitude,longitude
    - --join=ams
    - --join=mad
    - --join=waw
    - --gossip-addr=0.0.0.0:7946
    - --peer-addr=0.0.0.0:7947
    - --http-addr=0.0.0.0:7949
    - --secrets=/secrets
    - --data-dir=/data
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # The name of a stopped seed must not be looked up outside.
  dns: 127.0.0.1
  dns_search: .

# CLIQUEMESH_PORT, set and empty, publishes each page on any free port.
services:
  ams:
    <<: *node
    environment: {PEERD_NAME: ams, PEERD_FIELD: "latitude=52.37,longitude=4.90"}
    volumes: ["ams:/data", "${CLIQUEMESH_SECRETS:-../bin/compose/secrets}/ams:/secrets:ro"]
    ports: ["127.0.0.1:${CLIQUEMESH_PORT-8001}:7949"]
  dub:
    <<: *node
    environment: {PEERD_NAME: dub, PEERD_FIELD: "latitude=53.35,longitude=-6.26"}
    volumes: ["dub:/data", "${CLIQUEMESH_SECRETS:-../bin/compose/secrets}/dub:/secrets:ro"]
    ports: ["127.0.0.1:${CLIQUEMESH_PORT-8002}:7949"]
  fra:
    <<: *node
    environment: {PEERD_NAME: fra, PEERD_FIELD: "latitude=50.11,longitude=8.68"}
    volumes: ["fra:/data", "${CLIQUEMESH_SECRETS:-../bin/compose/secrets}/fra:/secrets:ro"]
    ports: ["127.0.0.1:${CLIQUEMESH_PORT-8003}:7949"]
  lon:
    <<: *node
    environment: {PEERD_NAME: lon, PEERD_FIELD: "latitude=51.51,longitude=-0.13"}
    volumes: ["lon:/data", "${CLIQUEMESH_SECRETS:-../bin/compose/secrets}/lon:/secrets:ro"]
    ports: ["127.0.0.1:${CLIQUEMESH_PORT-8004}:7949"]
  mad:
    <<: *node
    environment: {PEERD_NAME: mad, PEERD_FIELD: "latitude=40.42,longitude=-3.70"}
    volumes: ["mad:/data", "${CLIQUEMESH_SECRETS:-../bin/compose/secrets}/mad:/secrets:ro"]
    ports: ["127.0.0.1:${CLIQUEMESH_PORT-8005}:7949"]
  mil:
    <<: *node
    environment: {PEERD_NAME: mil, PEERD_FIELD: "latitude=45.46,longitude=9.19"}
    volumes: ["mil:/data", "${CLIQUEMESH_SECRETS:-../bin/compose/secrets}/mil:/secrets:ro"]
    ports: ["127.0.0.1:${CLIQUEMESH_PORT-8006}:7949"]
  par:
    <<: *node
    environment: {PEERD_NAME: par, PEERD_FIELD: "latitude=48.86,longitude=2.35"}
    volumes: ["par:/data", "${CLIQUEMESH_SECRETS:-../bin/compose/secrets}/par:/secrets:ro"]
    ports: ["127.0.0.1:${CLIQUEMESH_PORT-8007}:7949"]
  sto:
    <<: *node
    environment: {PEERD_NAME: sto, PEERD_FIELD: "latitude=59.33,longitude=18.07"}
    volumes: ["sto:/data", "${CLIQUEMESH_SECRETS:-../bin/compose/secrets}/sto:/secrets:ro"]
    ports: ["127.0.0.1:${CLIQUEMESH_PORT-8008}:7949"]
  waw:
    <<: *node
    environment: {PEERD_NAME: waw, PEERD_FIELD: "latitude=52.23,longitude=21.01"}
    volumes: ["waw:/data", "${CLIQUEMESH_SECRETS:-../bin/compose/secrets}/waw:/secrets:ro"]
    ports: ["127.0.0.1:${CLIQUEMESH_PORT-8009}:7949"]

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v2.53.0
    volumes: ["./monitoring:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
  grafana:
    profiles: [monitoring]
    image: grafana/grafana:11.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/cliquemesh.json
    volumes:
      - ./monitoring/grafana/datasources.yml:/etc/grafana/provisioning/datasources/cliquemesh.yml:ro
      - ./monitoring/grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/cliquemesh.yml:ro
      - ./monitoring/dashboard.json:/etc/grafana/dashboards/cliquemesh.json:ro
    ports: ["127.0.0.1:3000:3000"]

volumes:
  ams:
  dub:
  fra:
  lon:
  mad:
  mil:
  par:
  sto:
  waw:
  prometheus:
