# Grafana fills in the variables from its environment.
apiVersion: 1
datasources:
  - name: Basepoint views
    uid: basepoint-views
    type: grafana-postgresql-datasource
    url: $DATABASE_ADDRESS
    user: basepoint_dashboards
    jsonData:
      database: basepoint
      sslmode: $DATABASE_SSL_MODE
      postgresVersion: 1500  # the highest that Grafana tells apart
      maxOpenConns: 10
    secureJsonData:
      password: $DASHBOARD_PASSWORD
  - name: Basepoint metrics
    uid: basepoint-metrics
    type: prometheus
    access: proxy
    url: $PROMETHEUS_URL
    jsonData:
      timeInterval: 15s
