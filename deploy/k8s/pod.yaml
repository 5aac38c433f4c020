# What every service's Deployment shares.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: every-service
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    spec:
      automountServiceAccountToken: false
      # Kubernetes would make variables of Services' names, which can collide with BASEPOINT_*.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/part-of: basepoint}
          matchLabelKeys: [app.kubernetes.io/name, pod-template-hash]
      containers:
        - name: basepoint
          image: basepoint:0.1.0
          envFrom:
            - configMapRef: {name: basepoint-settings}
          env:
            - name: BASEPOINT_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: basepoint-database, key: url}
          ports:
            - {name: health, containerPort: 9464}
          startupProbe:
            httpGet: {path: /healthz, port: health}
            periodSeconds: 2
            failureThreshold: 60
          # Not /readyz: while the database or the broker is down, a restart would not help.
          livenessProbe:
            httpGet: {path: /healthz, port: health}
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            periodSeconds: 5
            timeoutSeconds: 3
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: ca, mountPath: /etc/basepoint/ca, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: ca
          secret: {secretName: basepoint-ca}
        - name: tmp
          emptyDir: {sizeLimit: 1Gi}
