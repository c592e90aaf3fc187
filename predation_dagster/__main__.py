from predation_dagster.cli.app import main

main()
