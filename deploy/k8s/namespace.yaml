apiVersion: v1
kind: Namespace
metadata:
  name: basepoint
  labels:
    pod-security.kubernetes.io/enforce: restricted
