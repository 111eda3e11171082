"""The service and the command line: the REST API, the dashboard and the processes of `serve`."""
