# Start this with `make up`, which builds the images and makes the secrets.
# docs/deployment.md lists the settings.

x-service: &service
  pull_policy: never
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # No name outside the stack is needed, and that of a stopped service must not
  # be answered by anyone else.
  dns: [127.0.0.1]
  # Secrets are read once, so a new stamp has Compose replace the containers.
  labels: {parlift.secrets: "${SECRETS_STAMP:-}"}
  logging: {driver: json-file, options: {max-size: 10m, max-file: "3"}}

x-etcd: &etcd
  <<: *service
  image: ${ETCD_IMAGE:-parlift-etcd:local}
  networks: [store]
  secrets: [etcd-ca.crt, etcd-member.crt, etcd-member.key]
  environment:
    ETCD_DATA_DIR: /data/etcd
    ETCD_INITIAL_CLUSTER: etcd-1=https://etcd-1:2380,etcd-2=https://etcd-2:2380,etcd-3=https://etcd-3:2380
    ETCD_LISTEN_CLIENT_URLS: https://0.0.0.0:2379
    ETCD_LISTEN_PEER_URLS: https://0.0.0.0:2380
    ETCD_LISTEN_METRICS_URLS: http://0.0.0.0:2381
    ETCD_CLIENT_CERT_AUTH: "true"
    ETCD_TRUSTED_CA_FILE: /run/secrets/etcd-ca.crt
    ETCD_CERT_FILE: /run/secrets/etcd-member.crt
    ETCD_KEY_FILE: /run/secrets/etcd-member.key
    ETCD_PEER_CLIENT_CERT_AUTH: "true"
    ETCD_PEER_TRUSTED_CA_FILE: /run/secrets/etcd-ca.crt
    ETCD_PEER_CERT_FILE: /run/secrets/etcd-member.crt
    ETCD_PEER_KEY_FILE: /run/secrets/etcd-member.key
    ETCD_QUOTA_BACKEND_BYTES: ${ETCD_QUOTA_BYTES:-2147483648}
    # An entry of the log reaches 1 MiB. These bound those on disk and in memory.
    ETCD_SNAPSHOT_COUNT: "500"
    ETCD_SNAPSHOT_CATCHUP_ENTRIES: "250"

x-coordinator: &coordinator
  <<: *service
  image: ${IMAGE:-parlift:local}
  networks: [default, store]
  depends_on: [etcd-1, etcd-2, etcd-3]
  secrets: [ca.crt, server.crt, server.key, admin.token, worker.token, etcd-ca.crt, etcd-client.crt, etcd-client.key]
  environment:
    PARLIFT_LISTEN: ":7070"
    PARLIFT_HTTP: ":7071"
    PARLIFT_TLS_CERT: /run/secrets/server.crt
    PARLIFT_TLS_KEY: /run/secrets/server.key
    PARLIFT_ADMIN_TOKEN_FILE: /run/secrets/admin.token
    PARLIFT_WORKER_TOKEN_FILE: /run/secrets/worker.token
    PARLIFT_ETCD: etcd-1:2379,etcd-2:2379,etcd-3:2379
    PARLIFT_ETCD_CA: /run/secrets/etcd-ca.crt
    PARLIFT_ETCD_CERT: /run/secrets/etcd-client.crt
    PARLIFT_ETCD_KEY: /run/secrets/etcd-client.key
    PARLIFT_MAX_MODEL_SIZE: ${MAX_MODEL_SIZE:-}
    PARLIFT_MAX_STATES: ${MAX_STATES:-}
    PARLIFT_MAX_JOBS: ${MAX_JOBS:-}
    PARLIFT_RETENTION: ${RETENTION:-}
  healthcheck:
    # The lightest call that needs a leader.
    test: [CMD, /parlift, token, list, --tls-ca=/run/secrets/ca.crt, --token-file=/run/secrets/admin.token]
    interval: 15s
    timeout: 10s

services:
  etcd-1:
    <<: *etcd
    command: --name=etcd-1 --advertise-client-urls=https://etcd-1:2379 --initial-advertise-peer-urls=https://etcd-1:2380
    volumes: ["etcd-1:/data"]
  etcd-2:
    <<: *etcd
    command: --name=etcd-2 --advertise-client-urls=https://etcd-2:2379 --initial-advertise-peer-urls=https://etcd-2:2380
    volumes: ["etcd-2:/data"]
  etcd-3:
    <<: *etcd
    command: --name=etcd-3 --advertise-client-urls=https://etcd-3:2379 --initial-advertise-peer-urls=https://etcd-3:2380
    volumes: ["etcd-3:/data"]

  coordinator-1:
    <<: *coordinator
    command: coordinator --advertise=coordinator-1:7070
    ports:
      - "${PUBLISH:-127.0.0.1}:${GRPC_PORT_1:-7070}:7070"
      - "${PUBLISH:-127.0.0.1}:${HTTP_PORT_1:-7071}:7071"
  coordinator-2:
    <<: *coordinator
    command: coordinator --advertise=coordinator-2:7070
    ports:
      - "${PUBLISH:-127.0.0.1}:${GRPC_PORT_2:-7080}:7070"
      - "${PUBLISH:-127.0.0.1}:${HTTP_PORT_2:-7081}:7071"

  worker:
    <<: *service
    image: ${IMAGE:-parlift:local}
    command: worker
    depends_on: [coordinator-1, coordinator-2]
    secrets: [ca.crt, worker.token]
    environment:
      PARLIFT_SERVER: coordinator-1:7070,coordinator-2:7070
      PARLIFT_TLS_CA: /run/secrets/ca.crt
      PARLIFT_TOKEN_FILE: /run/secrets/worker.token
      PARLIFT_HTTP: ":7072"
      PARLIFT_THREADS: ${WORKER_THREADS:-2}
      PARLIFT_CACHE_SIZE: ${WORKER_CACHE_SIZE:-}
      # Compose cannot compute. A million bytes for each MiB is 95% of the limit.
      GOMEMLIMIT: ${WORKER_MEMORY_MIB:-4096}000000
    mem_limit: ${WORKER_MEMORY_MIB:-4096}m
    # A worker takes up to 20 s to finish its cells.
    stop_grace_period: 30s
    deploy:
      replicas: ${WORKERS:-2}

networks:
  default: {}
  # Only coordinators reach etcd.
  store: {internal: true}

volumes:
  etcd-1: {}
  etcd-2: {}
  etcd-3: {}

secrets:
  ca.crt: {file: "${SECRETS:-./secrets}/ca.crt"}
  server.crt: {file: "${SECRETS:-./secrets}/server.crt"}
  server.key: {file: "${SECRETS:-./secrets}/server.key"}
  admin.token: {file: "${SECRETS:-./secrets}/admin.token"}
  worker.token: {file: "${SECRETS:-./secrets}/worker.token"}
  etcd-ca.crt: {file: "${SECRETS:-./secrets}/etcd-ca.crt"}
  etcd-member.crt: {file: "${SECRETS:-./secrets}/etcd-member.crt"}
  etcd-member.key: {file: "${SECRETS:-./secrets}/etcd-member.key"}
  etcd-client.crt: {file: "${SECRETS:-./secrets}/etcd-client.crt"}
  etcd-client.key: {file: "${SECRETS:-./secrets}/etcd-client.key"}
