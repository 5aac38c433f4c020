apiVersion: 1
providers:
  - name: Basepoint
    folder: Basepoint
    type: file
    allowUiUpdates: false
    options:
      path: /etc/basepoint/dashboards
