# Workers that stay, one job at a time each. They use the secret that server.yaml describes.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: roacert-worker
spec:
  replicas: 2
  selector:
    matchLabels: {app: roacert-worker}
  template:
    metadata:
      labels: {app: roacert-worker}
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
        - name: worker
          image: roacert:1.0.0
          args: [worker, --workers, "1", --memory-limit, "3584"]
          envFrom:
            - secretRef: {name: roacert}
          volumeMounts:
            - {name: scratch, mountPath: /tmp}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
