# The name that every node joins. It resolves to the address of each pod.
apiVersion: v1
kind: Service
metadata:
  name: peerd
  labels: {app.kubernetes.io/name: peerd}
spec:
  clusterIP: None
  # A node is ready only once it has met another, and by default the name lists only
  # ready pods. Without this line, no pod of a new cluster would ever become ready.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: peerd}
  ports:
    - {name: gossip, port: 7946, targetPort: gossip}
    - {name: gossip-udp, port: 7946, targetPort: gossip-udp, protocol: UDP}
    - {name: peer, port: 7947, targetPort: peer}
    - {name: http, port: 7949, targetPort: http}
