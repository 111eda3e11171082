"""The service's processes.

`serving` and `working` are separate modules so that a worker never loads the web framework.
"""
