from predation_dagster.cli import main

main()
