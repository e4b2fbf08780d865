{{- if not .Values.externalEtcd.endpoints }}
{{- $self := list . "etcd" }}
{{- $name := print (include "parlift.name" .) "-etcd" }}
{{- $domain := include "parlift.etcdDomain" . }}
{{- $members := list }}
{{- range until (int .Values.etcd.replicas) }}
{{- $members = append $members (printf "%s-%d=https://%s-%d.%s:2380" $name . $name . $domain) }}
{{- end }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "parlift.metadata" $self | nindent 2 }}
  annotations:
    parlift/members: {{ quote .Values.etcd.replicas }}
spec:
  serviceName: {{ $name }}
  replicas: {{ .Values.etcd.replicas }}
  # No member is ready before a majority runs.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "parlift.selector" $self | nindent 6 }}
  template:
    metadata: {{- include "parlift.podMetadata" (list . "etcd" "etcd-member") | nindent 6 }}
    spec:
      {{- include "parlift.pod" $self | nindent 6 }}
      containers:
        - {{- include "parlift.container" $self | nindent 10 }}
          args:
            - --name=$(POD_NAME)
            - --data-dir=/data/etcd
            - --initial-cluster={{ join "," $members }}
            - --initial-cluster-token={{ $domain }}
            - --initial-advertise-peer-urls=https://$(POD_NAME).{{ $domain }}:2380
            - --advertise-client-urls=https://$(POD_NAME).{{ $domain }}:2379
            - --listen-client-urls=https://0.0.0.0:2379
            - --listen-peer-urls=https://0.0.0.0:2380
            - --listen-metrics-urls=http://0.0.0.0:2381
            - --client-cert-auth
            - --trusted-ca-file=/secrets/etcd/ca.crt
            - --cert-file=/secrets/etcd/tls.crt
            - --key-file=/secrets/etcd/tls.key
            - --peer-client-cert-auth
            - --peer-trusted-ca-file=/secrets/etcd/ca.crt
            - --peer-cert-file=/secrets/etcd/tls.crt
            - --peer-key-file=/secrets/etcd/tls.key
            # The signature admits a peer. Matching its address to a name would take
            # reverse DNS, which lags behind a pod that has moved.
            - --peer-skip-client-san-verification
            - --quota-backend-bytes={{ include "parlift.bytes" .Values.etcd.quota }}
            # An entry of the log reaches 1 MiB. These bound those on disk and in memory.
            - --snapshot-count=500
            - --snapshot-catchup-entries=250
            - --log-level={{ .Values.log.level }}
            {{- range .Values.etcd.extraArgs }}
            - {{ quote . }}
            {{- end }}
          ports:
            - {name: client, containerPort: 2379}
            - {name: peer, containerPort: 2380}
            - {name: metrics, containerPort: 2381}
          {{- include "parlift.probes" (list "metrics" "HTTP" 600) | nindent 10 }}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: secrets, mountPath: /secrets/etcd, readOnly: true}
      volumes:
        - name: secrets
          projected:
            defaultMode: 288 # 0440
            sources:
              - {{- include "parlift.keys" (list (.Values.etcd.existingMemberSecret | default (print $name "-member")) "ca.crt" "tls.crt" "tls.key") | nindent 16 }}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.etcd.storage.className }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ include "parlift.etcdClaimSize" . | quote }}}
---
apiVersion: v1
kind: Service
metadata: {{- include "parlift.metadata" $self | nindent 2 }}
spec:
  clusterIP: None
  # Members must find each other in order to become ready.
  publishNotReadyAddresses: true
  selector: {{- include "parlift.selector" $self | nindent 4 }}
  ports:
    - {name: client, port: 2379, targetPort: client}
    - {name: peer, port: 2380, targetPort: peer}
    - {name: metrics, port: 2381, targetPort: metrics}
{{- if gt (int .Values.etcd.replicas) 1 }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "parlift.metadata" $self | nindent 2 }}
spec:
  minAvailable: {{ div .Values.etcd.replicas 2 | add1 }}
  selector:
    matchLabels: {{- include "parlift.selector" $self | nindent 6 }}
{{- end }}
{{- end }}
