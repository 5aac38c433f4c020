# The market's services. Kafka, PostgreSQL and monitoring are yours.
# See docs/reference/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: basepoint
labels:
  - pairs:
      app.kubernetes.io/part-of: basepoint
    includeTemplates: true
resources:
  - namespace.yaml
  - services.yaml
  - gateway-service.yaml
  - jobs.yaml
  - network-policies.yaml
patches:
  - path: pod.yaml
    target: {kind: Deployment}
  - path: gateway-pod.yaml
configMapGenerator:
  - name: basepoint-settings
    envs: [settings.env]
    options:
      labels: {basepoint/stage: setup}
