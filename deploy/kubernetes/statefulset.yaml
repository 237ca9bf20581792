# Four secured nodes: a sealed clique of three, and one that can fill a vacancy.
# docs/operate/kubernetes.md says how to make the image and the secret.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: peerd
  labels: {app.kubernetes.io/name: peerd}
spec:
  serviceName: peerd
  replicas: 4
  # Nodes may start in any order, so a pod that cannot start need not hold up the rest.
  # An update still takes one pod at a time.
  podManagementPolicy: Parallel
  updateStrategy: {type: RollingUpdate}
  # This gives a node's partners time to find its new address before the next pod stops.
  # Some versions of Kubernetes ignore it under Parallel; readiness alone paces an update then.
  minReadySeconds: 10
  selector:
    matchLabels: {app.kubernetes.io/name: peerd}
  template:
    metadata:
      labels: {app.kubernetes.io/name: peerd}
    spec:
      automountServiceAccountToken: false
      # Another service whose name starts with peerd would add PEERD_ variables.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        # Volumes belong to root. This group lets the node read its key and write its data.
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: peerd}
      containers:
        - name: peerd
          image: localhost/cliquemesh
          imagePullPolicy: IfNotPresent
          # The image has no shell. Kubernetes itself replaces each $(NAME) from env.
          args:
            - --name=$(POD_NAME)
            - --cluster=$(POD_NAMESPACE)
            - --join=peerd.$(POD_NAMESPACE).svc
            - --advertise=$(POD_IP)
            - --gossip-addr=0.0.0.0:7946
            - --peer-addr=0.0.0.0:7947
            - --http-addr=0.0.0.0:7949
            - --secrets=/secrets
            - --data-dir=/data
            - --log-format=json
            # This pool prefers cliques whose members run on different machines.
            - --field=host=$(HOST_NAME)
            - --size=3
            - --score=differ:host
            - --seal-after=30s
            - --replace-after=5m
          env:
            - name: POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - name: POD_NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            - name: POD_IP
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
            - name: HOST_NAME
              valueFrom: {fieldRef: {fieldPath: spec.nodeName}}
          ports:
            - {name: gossip, containerPort: 7946}
            - {name: gossip-udp, containerPort: 7946, protocol: UDP}
            - {name: peer, containerPort: 7947}
            - {name: http, containerPort: 7949}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 3
          # /healthz waits 2 s for the main loop. A minute of failures restarts the node.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 3
            failureThreshold: 6
          # There is no CPU limit, since a throttled node is suspected by the others.
          resources:
            requests: {cpu: 50m, memory: 64Mi}
            limits: {memory: 256Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            # All pods share one template and so one secret, but each sees only its own key.
            - {name: secrets, mountPath: /secrets/tls.crt, subPathExpr: $(POD_NAME).crt, readOnly: true}
            - {name: secrets, mountPath: /secrets/tls.key, subPathExpr: $(POD_NAME).key, readOnly: true}
            - {name: secrets, mountPath: /secrets/ca.crt, subPath: ca.crt, readOnly: true}
            - {name: secrets, mountPath: /secrets/gossip.keys, subPath: gossip.keys, readOnly: true}
      volumes:
        - name: secrets
          secret: {secretName: peerd, defaultMode: 0440}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 1Gi}
