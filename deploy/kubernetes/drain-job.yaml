# Extra workers for a large sweep, which end when the queue is empty: kubectl create -f drain-job.yaml
apiVersion: batch/v1
kind: Job
metadata:
  generateName: roacert-drain-
spec:
  parallelism: 16
  ttlSecondsAfterFinished: 600
  template:
    spec:
      restartPolicy: OnFailure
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
          args: [worker, --drain, --workers, "1", --memory-limit, "3584"]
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
