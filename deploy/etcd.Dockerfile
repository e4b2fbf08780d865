# `make image` builds etcd from its Go module, at the version in go.mod.
FROM scratch
COPY --chown=65532:65532 data /data
COPY etcd THIRD-PARTY-NOTICES.txt /
USER 65532:65532
WORKDIR /data
# Clients, peers, and probes and metrics.
EXPOSE 2379 2380 2381
ENTRYPOINT ["/etcd"]
