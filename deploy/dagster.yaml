# Copy to <home>/dagster/dagster.yaml. The leader then keeps Dagster's state in PostgreSQL.
storage:
  postgres:
    postgres_url:
      env: PREDATION_POSTGRES_URL
telemetry:
  enabled: false
nux:
  enabled: false
retention:
  schedule:
    purge_after_days: 90
  sensor:
    purge_after_days: 14
