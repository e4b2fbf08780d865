{{/* What the pods of all components share. It takes (list $ COMPONENT). */}}
{{- define "parlift.pod" -}}
{{- $ := first . -}}
{{- $own := get $.Values (last .) -}}
automountServiceAccountToken: false
{{- /* The variables that Kubernetes makes for Services would be read as flags. */}}
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
{{- with $.Values.imagePullSecrets }}
imagePullSecrets: {{- toYaml . | nindent 2 }}
{{- end }}
{{- range $key := list "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{- with get $own $key }}
{{ toYaml (dict $key .) }}
{{- end }}
{{- end }}
{{- if and (not $own.affinity) (has (last .) (list "coordinator" "etcd")) }}
affinity:
  podAntiAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - weight: 100
        podAffinityTerm:
          topologyKey: kubernetes.io/hostname
          labelSelector:
            matchLabels: {{- include "parlift.selector" . | nindent 14 }}
{{- end }}
{{- end -}}

{{/* What their containers share. It takes the same. */}}
{{- define "parlift.container" -}}
{{- $ := first . -}}
{{- $own := get $.Values (last .) -}}
{{- $image := $own.image | default $.Values.image -}}
name: {{ last . }}
image: {{ printf "%s:%s" $image.repository $image.tag | quote }}
imagePullPolicy: {{ $image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
resources: {{- toYaml ($own.resources | default dict) | nindent 2 }}
env:
  - {name: POD_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
  - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
  {{- with include "parlift.memoryLimit" $own }}
  {{- /* Go collects harder near this mark, which leaves room for what it does not count. */}}
  - {name: GOMEMLIMIT, value: "{{ div (mul . 9) 10 }}"}
  {{- end }}
{{- end -}}

{{/* It takes (list PORT SCHEME SECONDS), with the time that a start may take. */}}
{{- define "parlift.probes" -}}
{{- $target := printf "port: %s, scheme: %s" (index . 0) (index . 1) -}}
startupProbe:
  httpGet: {path: /livez, {{ $target }}}
  periodSeconds: 2
  timeoutSeconds: 2
  failureThreshold: {{ div (index . 2) 2 }}
livenessProbe:
  httpGet: {path: /livez, {{ $target }}}
  timeoutSeconds: 5
  failureThreshold: 6
readinessProbe:
  httpGet: {path: /readyz, {{ $target }}}
  periodSeconds: 5
  timeoutSeconds: 5
{{- end -}}

{{/* A projected source with only some keys of a Secret. It takes (list SECRET KEY...). */}}
{{- define "parlift.keys" -}}
secret:
  name: {{ first . | quote }}
  items:
    {{- range rest . }}
    - {key: {{ . }}, path: {{ . }}}
    {{- end }}
{{- end -}}

{{/* The bytes of a quantity. The schema admits only these units. */}}
{{- define "parlift.bytes" -}}
{{- if kindIs "string" . -}}
{{- $units := dict "" 1 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "Ki" 1024 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 -}}
{{- $number := regexFind "^[0-9.]+" . -}}
{{- mulf $number (get $units (trimPrefix $number .)) | int64 -}}
{{- else -}}
{{- int64 . -}}
{{- end -}}
{{- end -}}

{{/* These two take a component's values, and are empty if those set nothing. */}}
{{- define "parlift.memoryLimit" -}}
{{- with dig "resources" "limits" "memory" "" . }}{{ include "parlift.bytes" . }}{{ end -}}
{{- end -}}

{{- define "parlift.threads" -}}
{{- with dig "resources" "limits" "cpu" (dig "resources" "requests" "cpu" "" .) . -}}
{{- $cpu := toString . -}}
{{- divf (trimSuffix "m" $cpu) (ternary 1000 1 (hasSuffix "m" $cpu)) | ceil | int | max 1 -}}
{{- end -}}
{{- end -}}

{{/* Kubernetes refuses to change a StatefulSet's claim template, so the first size stays. */}}
{{- define "parlift.etcdClaimSize" -}}
{{- $running := lookup "apps/v1" "StatefulSet" .Release.Namespace (print (include "parlift.name" .) "-etcd") -}}
{{- with dig "spec" "volumeClaimTemplates" list $running -}}
{{- (first .).spec.resources.requests.storage -}}
{{- else -}}
{{- toJson .Values.etcd.storage.size | trimAll "\"" -}}
{{- end -}}
{{- end -}}
