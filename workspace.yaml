load_from:
  - python_module: predation_dagster.definitions
