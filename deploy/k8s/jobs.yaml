# Migrates the database and creates the topics. On a new market, the services wait for it.
apiVersion: batch/v1
kind: Job
metadata:
  name: setup
  labels:
    basepoint/stage: setup
spec:
  backoffLimit: 6
  ttlSecondsAfterFinished: 3600
  template:
    metadata:
      labels:
        app.kubernetes.io/name: setup
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: basepoint
          image: basepoint:0.1.0
          args: [setup]
          envFrom:
            - configMapRef: {name: basepoint-settings}
          env:
            - name: BASEPOINT_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: basepoint-database, key: url}
            - {name: BASEPOINT_KAFKA_USERNAME, value: basepoint-setup}
            - name: BASEPOINT_KAFKA_PASSWORD
              valueFrom:
                secretKeyRef: {name: basepoint-kafka, key: basepoint-setup}
            - name: BASEPOINT_DASHBOARD_PASSWORD
              valueFrom:
                secretKeyRef: {name: basepoint-database, key: dashboard-password, optional: true}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: ca, mountPath: /etc/basepoint/ca, readOnly: true}
      volumes:
        - name: ca
          secret: {secretName: basepoint-ca}
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: prune
spec:
  schedule: "17 3 * * *"  # after the hours that daylight saving skips or repeats
  timeZone: America/Chicago
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      activeDeadlineSeconds: 14400
      template:
        metadata:
          labels:
            app.kubernetes.io/name: prune
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: basepoint
              image: basepoint:0.1.0
              args: [prune]
              envFrom:
                - configMapRef: {name: basepoint-settings}
              env:
                - name: BASEPOINT_DATABASE_URL
                  valueFrom:
                    secretKeyRef: {name: basepoint-database, key: url}
              resources:
                requests: {cpu: 100m, memory: 256Mi}
                limits: {memory: 1Gi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: ca, mountPath: /etc/basepoint/ca, readOnly: true}
          volumes:
            - name: ca
              secret: {secretName: basepoint-ca}
