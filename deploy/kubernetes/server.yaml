# Servers that answer requests and solve nothing. They need a PostgreSQL database and this secret:
#
#   kubectl create secret generic roacert --from-literal=ROACERT_TOKEN="$(openssl rand -hex 24)" \
#     --from-literal=ROACERT_DATABASE_URL=postgresql://USER:PASSWORD@HOST/roacert
apiVersion: v1
kind: Service
metadata:
  name: roacert
spec:
  selector: {app: roacert-server}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: roacert-server
spec:
  replicas: 2
  selector:
    matchLabels: {app: roacert-server}
  template:
    metadata:
      labels: {app: roacert-server}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: scratch, emptyDir: {}}
      containers:
        - name: server
          image: roacert:1.0.0
          args: [--listen, "0.0.0.0:8080", --data, /tmp/roacert, --workers, "0"]
          envFrom:
            - secretRef: {name: roacert}
          volumeMounts:
            - {name: scratch, mountPath: /tmp}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          ports:
            - {name: http, containerPort: 8080}
          # /healthz fails while the database is away, which a restart would not mend.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
          livenessProbe:
            tcpSocket: {port: http}
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 2Gi}
