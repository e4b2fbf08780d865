{{- $self := list . "coordinator" }}
{{- $name := include "parlift.name" . }}
{{- $outside := .Values.externalEtcd }}
{{- $endpoints := $outside.endpoints }}
{{- $etcdSecret := $outside.tlsSecret }}
{{- $etcdKeys := ternary (list "ca.crt" "tls.crt" "tls.key") (list "ca.crt") $outside.clientCertificate }}
{{- if not $outside.endpoints }}
{{- $etcdSecret = .Values.etcd.existingClientSecret | default (print $name "-etcd-client") }}
{{- $etcdKeys = list "ca.crt" "tls.crt" "tls.key" }}
{{- range until (int .Values.etcd.replicas) }}
{{- $endpoints = append $endpoints (printf "%s-etcd-%d.%s:2379" $name . (include "parlift.etcdDomain" $)) }}
{{- end }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "parlift.metadata" $self | nindent 2 }}
spec:
  replicas: {{ .Values.coordinator.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {{- include "parlift.selector" $self | nindent 6 }}
  template:
    metadata: {{- include "parlift.podMetadata" (list . "coordinator" "tokens" "tls" "etcd-client") | nindent 6 }}
    spec:
      {{- include "parlift.pod" $self | nindent 6 }}
      containers:
        - {{- include "parlift.container" $self | nindent 10 }}
          args:
            - coordinator
            - --listen=:7070
            - --http=:7071
            # The brackets suit both versions of IP.
            - --advertise=[$(POD_IP)]:7070
            - --tls-cert=/secrets/parlift/tls.crt
            - --tls-key=/secrets/parlift/tls.key
            - --admin-token-file=/secrets/parlift/admin.token
            - --worker-token-file=/secrets/parlift/worker.token
            - {{ print "--etcd=" (join "," $endpoints) | quote }}
            {{- if $etcdSecret }}
            - --etcd-ca=/secrets/etcd/ca.crt
            {{- if has "tls.crt" $etcdKeys }}
            - --etcd-cert=/secrets/etcd/tls.crt
            - --etcd-key=/secrets/etcd/tls.key
            {{- end }}
            {{- end }}
            {{- with $outside.username }}
            - {{ print "--etcd-user=" . | quote }}
            - --etcd-password-file=/secrets/parlift/password
            {{- end }}
            {{- with .Values.worker.autoscaling }}
            {{- if and .enabled (eq (int .minReplicas) 0) }}
            # The first worker takes a scrape, a poll and the start of a pod, perhaps of a node.
            - --inspect-timeout=5m
            {{- end }}
            {{- end }}
            - --log-format={{ .Values.log.format }}
            - --log-level={{ .Values.log.level }}
            {{- range .Values.coordinator.extraArgs }}
            - {{ quote . }}
            {{- end }}
          ports:
            - {name: grpc, containerPort: 7070}
            - {name: https, containerPort: 7071}
          {{- include "parlift.probes" (list "https" "HTTPS" 60) | nindent 10 }}
          volumeMounts:
            - {name: secrets, mountPath: /secrets/parlift, readOnly: true}
            {{- if $etcdSecret }}
            - {name: etcd, mountPath: /secrets/etcd, readOnly: true}
            {{- end }}
      volumes:
        - name: secrets
          projected:
            defaultMode: 288 # 0440
            sources:
              - {{- include "parlift.keys" (list (include "parlift.tlsSecret" .) "tls.crt" "tls.key") | nindent 16 }}
              - {{- include "parlift.keys" (list (include "parlift.tokensSecret" .) "admin.token" "worker.token") | nindent 16 }}
              {{- with $outside.passwordSecret }}
              - {{- include "parlift.keys" (list . "password") | nindent 16 }}
              {{- end }}
        {{- if $etcdSecret }}
        - name: etcd
          projected:
            defaultMode: 288
            sources:
              - {{- include "parlift.keys" (prepend $etcdKeys $etcdSecret) | nindent 16 }}
        {{- end }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "parlift.labels" $self | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "parlift.selector" $self | nindent 4 }}
  ports:
    - {name: grpc, port: 7070, targetPort: grpc, appProtocol: tls}
    - {name: https, port: 7071, targetPort: https, appProtocol: https}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "parlift.metadata" $self | nindent 2 }}
spec:
  maxUnavailable: 1
  # All are unready while etcd is down, which must not keep a node from draining.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "parlift.selector" $self | nindent 6 }}
