# The gateway ends TLS itself, so that it sees clients' certificates.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: gateway
spec:
  template:
    spec:
      containers:
        - name: basepoint
          env:
            - {name: BASEPOINT_GATEWAY_HOST, value: 0.0.0.0}
            - {name: BASEPOINT_GATEWAY_PORT, value: "8443"}
            - {name: BASEPOINT_GATEWAY_TLS_CERT_FILE, value: /etc/basepoint/tls/tls.crt}
            - {name: BASEPOINT_GATEWAY_TLS_KEY_FILE, value: /etc/basepoint/tls/tls.key}
          ports:
            - {name: https, containerPort: 8443}
          lifecycle:
            preStop:  # keep answering until the Service has stopped sending requests here
              exec:
                command: [sleep, "5"]
          volumeMounts:
            - {name: tls, mountPath: /etc/basepoint/tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: basepoint-gateway-tls, defaultMode: 288}  # 0440
