apiVersion: v1
kind: Service
metadata:
  name: gateway-https
spec:
  selector:
    app.kubernetes.io/name: gateway
  ports:
    - {name: https, port: 443, targetPort: https}
