{{- /* Waiting work adds workers. Busy threads keep those that have just caught up with it. */}}
{{- $scaling := .Values.worker.autoscaling }}
{{- $name := include "parlift.name" . }}
{{- $targets := dict "parlift_waiting_seconds" (int $scaling.waitingSecondsPerWorker) "parlift_busy_threads" (include "parlift.threads" .Values.worker) }}
{{- if and $scaling.enabled (eq $scaling.provider "hpa") }}
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: {{- include "parlift.metadata" (list . "worker") | nindent 2 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ $name }}-worker}
  minReplicas: {{ $scaling.minReplicas }}
  maxReplicas: {{ $scaling.maxReplicas }}
  behavior:
    scaleDown: {stabilizationWindowSeconds: {{ $scaling.scaleDownAfterSeconds }}}
  metrics:
    {{- range $metric, $target := $targets }}
    - type: External
      external:
        metric:
          name: {{ $metric }}
          selector:
            matchLabels: {service: {{ $name }}}
        target: {type: AverageValue, averageValue: {{ quote $target }}}
    {{- end }}
{{- else if $scaling.enabled }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata: {{- include "parlift.metadata" (list . "worker") | nindent 2 }}
spec:
  scaleTargetRef: {name: {{ $name }}-worker}
  minReplicaCount: {{ $scaling.minReplicas }}
  maxReplicaCount: {{ $scaling.maxReplicas }}
  pollingInterval: 10
  cooldownPeriod: {{ $scaling.scaleDownAfterSeconds }}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: {{ $scaling.scaleDownAfterSeconds }}}
  triggers:
    {{- range $metric, $target := $targets }}
    - type: prometheus
      metadata:
        serverAddress: {{ quote $scaling.prometheusAddress }}
        query: 'sum({{ $metric }}{namespace="{{ $.Release.Namespace }}",service="{{ $name }}"})'
        threshold: {{ quote $target }}
    {{- end }}
{{- end }}
