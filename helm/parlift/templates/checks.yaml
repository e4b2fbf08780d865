{{- /* Values that are each valid, and make no sense together. */ -}}
{{- with .Values.externalEtcd }}
{{- if and .endpoints (not .tlsSecret) (not .insecure) }}
{{- fail "externalEtcd.tlsSecret is missing; for an etcd without TLS, set externalEtcd.insecure" }}
{{- else if and .tlsSecret .insecure }}
{{- fail "externalEtcd.insecure turns off the TLS that externalEtcd.tlsSecret is for" }}
{{- else if and (not .endpoints) (or .tlsSecret .insecure .username) }}
{{- fail "externalEtcd.endpoints is empty, so the rest of externalEtcd would have no effect" }}
{{- else if ne (empty .username) (empty .passwordSecret) }}
{{- fail "externalEtcd.username and externalEtcd.passwordSecret: one is given without the other" }}
{{- end }}
{{- end }}

{{- if ne (empty .Values.etcd.existingMemberSecret) (empty .Values.etcd.existingClientSecret) }}
{{- fail "etcd.existingMemberSecret and etcd.existingClientSecret: one is given without the other" }}
{{- end }}

{{- if not .Values.externalEtcd.endpoints }}
{{- $running := lookup "apps/v1" "StatefulSet" .Release.Namespace (print (include "parlift.name" .) "-etcd") }}
{{- with dig "metadata" "annotations" "parlift/members" "" $running }}
{{- if ne . (toString $.Values.etcd.replicas) }}
{{- fail (printf "etcd.replicas: etcd was founded with %s members, and the chart cannot change their number" .) }}
{{- end }}
{{- end }}
{{- /* A quota that is already in force does not hold up an upgrade. */}}
{{- $quota := include "parlift.bytes" .Values.etcd.quota }}
{{- if not (contains (printf "--quota-backend-bytes=%s\"" $quota) (toJson $running)) }}
{{- $needed := add (mul 2 $quota) 1073741824 }}
{{- $why := "less than twice etcd.quota, which defragmenting takes, and 1Gi for the log" }}
{{- range until (int .Values.etcd.replicas) }}
{{- $name := printf "data-%s-etcd-%d" (include "parlift.name" $) . }}
{{- $size := lookup "v1" "PersistentVolumeClaim" $.Release.Namespace $name | dig "spec" "resources" "requests" "storage" "" }}
{{- if and $size (lt (include "parlift.bytes" $size | int64) $needed) }}
{{- $patch := printf `{"spec":{"resources":{"requests":{"storage":"%dGi"}}}}` (div (add $needed 1073741823) 1073741824) }}
{{- fail (printf "the claim %s has %s, %s; first expand each member's, as with: kubectl -n %s patch pvc %s -p '%s'" $name $size $why $.Release.Namespace $name $patch) }}
{{- else if and (not $size) (lt (include "parlift.bytes" (include "parlift.etcdClaimSize" $) | int64) $needed) }}
{{- fail (print "etcd.storage.size is " $why) }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{- if and .Values.tls.existingSecret .Values.tls.extraHosts }}
{{- fail "tls.extraHosts has no effect on the certificate in tls.existingSecret" }}
{{- end }}

{{- with .Values.worker.autoscaling }}
{{- if not .enabled }}
{{- else if gt (int .minReplicas) (int .maxReplicas) }}
{{- fail "worker.autoscaling.minReplicas is above maxReplicas" }}
{{- else if and (eq .provider "hpa") (eq (int .minReplicas) 0) }}
{{- fail "worker.autoscaling.minReplicas: only the provider keda scales to 0" }}
{{- else if and (eq .provider "keda") (not .prometheusAddress) }}
{{- fail "worker.autoscaling.prometheusAddress is missing, which keda needs" }}
{{- else if not (include "parlift.threads" $.Values.worker) }}
{{- fail "worker.resources sets no cpu, which autoscaling needs" }}
{{- end }}
{{- end }}

{{- if and .Values.ingress.web.host (eq .Values.ingress.web.host .Values.ingress.grpc.host) }}
{{- fail "ingress.web.host and ingress.grpc.host are the same" }}
{{- end }}

{{- with .Values.sweep }}
{{- if not .enabled }}
{{- else if eq (empty .files) (empty .existingConfigMap) }}
{{- fail "sweep: give one of files and existingConfigMap" }}
{{- else if and .files (not (hasKey .files .file)) }}
{{- fail (printf "sweep.file: %s is not among sweep.files, which has %s" .file (keys .files | sortAlpha | join ", ")) }}
{{- end }}
{{- end }}
