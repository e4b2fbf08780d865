# docs/deployment.md explains how to install this chart. TLS and tokens are always on.

# Replaces the stem of all names, which is RELEASE-parlift.
fullnameOverride: ""

# `make image` builds this and etcd.image. Push them where your nodes can pull them.
image:
  repository: parlift
  tag: local
  pullPolicy: IfNotPresent
# As in [{name: my-registry}].
imagePullSecrets: []

log:
  format: json
  level: info

tokens:
  # A Secret with admin.token and worker.token. Without it, the chart makes one and keeps it.
  existingSecret: ""

tls:
  # A Secret with tls.crt, tls.key and ca.crt, valid for NAME.NAMESPACE.svc.
  # Without it, the chart makes one and keeps it.
  existingSecret: ""
  # More names and addresses for the chart's certificate, such as a load balancer's.
  extraHosts: []

# The coordinators' Service: gRPC on 7070, and the page, JSON API and metrics on 7071.
service:
  type: ClusterIP
  annotations: {}

coordinator:
  replicas: 2
  # Flags of parlift coordinator, as in [--retention=168h, --max-jobs=5000].
  extraArgs: []
  resources:
    requests: {cpu: 250m, memory: 512Mi}
    limits: {memory: 2Gi}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  # Empty spreads the pods over nodes where that is possible.
  affinity: {}
  priorityClassName: ""

worker:
  # Without effect while autoscaling is enabled.
  replicas: 2
  # How long a worker that is told to stop may take to finish its cells.
  drainSeconds: 20
  extraArgs: []
  # A worker has a thread for each CPU of its limit, or else of its request, and
  # keeps idle models in a quarter of its memory limit.
  resources:
    requests: {cpu: 2, memory: 2Gi}
    limits: {memory: 4Gi}
  autoscaling:
    enabled: false
    # hpa needs an adapter for external metrics. keda needs KEDA, and can scale to 0.
    provider: hpa
    minReplicas: 1
    maxReplicas: 10
    # One worker is wanted for this many seconds of waiting work.
    waitingSecondsPerWorker: 30
    # How long the demand must stay low before workers are removed.
    scaleDownAfterSeconds: 300
    # For keda: the URL of the Prometheus that scrapes the coordinators.
    prometheusAddress: ""
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""

# The bundled etcd, which is left out if externalEtcd.endpoints has any.
etcd:
  # 1, 3 or 5. It cannot change after the first install.
  replicas: 3
  image:
    repository: parlift-etcd
    tag: local
    pullPolicy: IfNotPresent
  quota: 2Gi
  # Each member's volume needs twice the quota, for defragmenting, and 1Gi for the log.
  # These values count at the first install; later, expand the claims themselves.
  storage:
    size: 8Gi
    className: ""
  # Both or neither: Secrets with tls.crt, tls.key and ca.crt, from an authority
  # that signs for nobody else. The members' is for server and client use, and
  # valid for *.NAME-etcd.NAMESPACE.svc.
  existingMemberSecret: ""
  existingClientSecret: ""
  extraArgs: []
  resources:
    requests: {cpu: 250m, memory: 512Mi}
    limits: {memory: 4Gi}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""

# An etcd for parlift alone: coordinators compact its whole history.
externalEtcd:
  # As in [etcd-0.example.org:2379, etcd-1.example.org:2379].
  endpoints: []
  # A Secret with ca.crt, and with tls.crt and tls.key if clientCertificate is true.
  tlsSecret: ""
  clientCertificate: true
  # Use no TLS.
  insecure: false
  username: ""
  # A Secret with the key password.
  passwordSecret: ""

networkPolicy:
  enabled: true
  # Who may reach the coordinators besides this release's pods, as NetworkPolicy
  # peers. Empty is anyone, who still needs a token.
  clients: []
  # Who may read the metrics while serviceMonitor is enabled.
  monitoring:
    - namespaceSelector: {}

# Each host gets an Ingress. The controller must speak TLS to the coordinators, and
# neither buffer nor cut off streams; the annotations say so to ingress-nginx.
ingress:
  className: ""
  web:
    host: ""
    tlsSecret: ""
    annotations:
      nginx.ingress.kubernetes.io/backend-protocol: HTTPS
      nginx.ingress.kubernetes.io/proxy-body-size: 96m
      nginx.ingress.kubernetes.io/proxy-buffering: "off"
      # An inspection may wait five minutes for the first worker.
      nginx.ingress.kubernetes.io/proxy-read-timeout: "330"
  grpc:
    host: ""
    tlsSecret: ""
    annotations:
      nginx.ingress.kubernetes.io/backend-protocol: GRPCS
      nginx.ingress.kubernetes.io/proxy-body-size: "0"

# Needs the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 15s
  labels: {}

# Runs parlift sweep on this cluster, as a Job.
sweep:
  enabled: false
  # The sweep file's name, among the files.
  file: sweep.yaml
  # The sweep file and its models, by name. A ConfigMap holds up to 1 MiB.
  files: {}
  # In place of files.
  existingConfigMap: ""
  # A Secret whose key token is an analyst's. Without it, the sweep runs as the admin.
  existingTokenSecret: ""
  # The volume of the results, which outlives the release.
  storage:
    size: 2Gi
    className: ""
    existingClaim: ""
  # How often a sweep that fails is taken up again.
  backoffLimit: 6
  extraArgs: []
  resources:
    requests: {cpu: 250m, memory: 256Mi}
    limits: {memory: 2Gi}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
