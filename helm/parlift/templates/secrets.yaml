{{- /*
The Secrets are hooks, which are no part of a revision, so that helm rollback cannot
bring back a token or key that was replaced. Helm deletes a hook's object before it
creates it, so only those that are missing or have changed are rendered.
*/}}
{{- include "parlift.makeSecrets" . }}
{{- range $suffix, $secret := .Values.made }}
{{- $present := lookup "v1" "Secret" $.Release.Namespace (print (include "parlift.name" $) "-" $suffix) }}
{{- if not (deepEqual $secret.data $present.data) }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "parlift.metadata" (list $ $suffix) | nindent 2 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    # In revisions of the chart 0.1.0 they are no hooks, and an upgrade would delete them.
    helm.sh/resource-policy: keep
{{ toYaml $secret }}
{{- end }}
{{- end }}
