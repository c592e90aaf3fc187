"""One module a source: build the request, parse the bytes. No Dagster."""
