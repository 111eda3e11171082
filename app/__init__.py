"""What users touch: the REST API, the dashboard, the command line and the Python client."""
