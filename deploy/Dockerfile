# `make image` builds the static binary, and gives this file a context that holds
# it, the licence notices of its modules and an empty folder.
# So nothing is pulled, and Go's build cache is used.
FROM scratch
# A new volume takes its owner from the folder that it covers.
COPY --chown=65532:65532 data /data
COPY parlift THIRD-PARTY-NOTICES.txt /
USER 65532:65532
WORKDIR /data
# gRPC and HTTP of a coordinator, and the probes and metrics of a worker.
EXPOSE 7070 7071 7072
ENTRYPOINT ["/parlift"]
