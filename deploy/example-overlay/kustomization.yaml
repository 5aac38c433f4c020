# Copy this, and put in your own image, brokers and QSEs.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../k8s]
images:
  - name: basepoint
    newName: registry.example.com/basepoint
configMapGenerator:
  - name: basepoint-settings
    namespace: basepoint
    behavior: merge
    literals:
      - BASEPOINT_KAFKA_SERVERS=brokers.kafka.svc.cluster.local:9093
patches:
  - patch: |
      apiVersion: batch/v1
      kind: Job
      metadata: {name: setup, namespace: basepoint}
      spec:
        template:
          spec:
            containers:
              - name: basepoint
                env: [{name: BASEPOINT_QSES, value: "ALPHA,BETA"}]
  # Leave this one out if clients use only tokens.
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: gateway, namespace: basepoint}
      spec:
        template:
          spec:
            containers:
              - name: basepoint
                env: [{name: BASEPOINT_GATEWAY_CLIENT_CA_FILE, value: /etc/basepoint/ca/clients.pem}]
