"""The shipped diagrams, as YAML files."""
