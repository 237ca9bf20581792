# Evictions take one pod at a time, so a sealed clique of three keeps its majority.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: peerd
  labels: {app.kubernetes.io/name: peerd}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: peerd}
